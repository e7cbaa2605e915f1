import type { Build } from '../build.ts';
import { ownDigests } from './graph.ts';

const NUMBERED = /^\[([^\]]*?) *(\d+)\/(\d+)\] /;

function numberedSteps(build: Build): string[] {
  const own = ownDigests(build);
  const names = build.steps.filter(({ digest }) => own.has(digest)).map(({ name }) => name);
  // Nearly every test uses busybox, so its FROM step often bears the name that a concurrent build gave it.
  return [...new Set(names)].filter((name) => NUMBERED.test(name) && !/\] FROM docker.io\/library\/busybox/.test(name));
}

/** Docker miscounts a stage that has ONBUILD triggers or starts from a named context, and so does not end on its total. */
function isMiscounted(names: string[]): boolean {
  const steps = names.map((name) => NUMBERED.exec(name) as RegExpExecArray);
  return steps.some(
    ([, stage, number, total]) =>
      Number(number) > Number(total) || !steps.some((step) => `${step.slice(1)}` === `${[stage, total, total]}`),
  );
}

/** The progress lines of both builds, without what Docker gets wrong in them. */
export function comparableNames(ours: Build, oracle: Build): string[][] {
  const withoutNumbers = isMiscounted(numberedSteps(oracle));
  return [ours, oracle].map((build) =>
    numberedSteps(build)
      .map((name) => (withoutNumbers ? name.replace(NUMBERED, '[$1] ') : name))
      // Docker writes in capitals all that stands before the first space, tabs or not.
      .map((name) => (name.includes('\t') ? name.toUpperCase() : name))
      .sort(),
  );
}
