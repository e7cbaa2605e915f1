import type { Dockerfile } from '../../syntax/ast.ts';
import { type Change, insert } from '../editor.ts';
import type { Command } from '../shell.ts';
import type { Cache, Site } from './recipe.ts';
import { cacheTargets } from './seeding.ts';
import type { Step } from './steps.ts';

const LINE_WIDTH = 100;

function overlap(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => `${path.replace(/\/?\*?$/, '')}/`) as [string, string];
  return first.startsWith(second) || second.startsWith(first);
}

/** Whether the author, or an earlier run, has given the tool a cache. */
export function hasCache(step: Step, tool: string, targets: readonly string[]): boolean {
  return cacheTargets(step).some((own) => own.includes(tool) || targets.some((target) => overlap(own, target)));
}

/** The reason why a mount would break the build, if it would. */
export function objectionTo(cache: Cache, step: Step, site: Site, dockerfile: Dockerfile): string | undefined {
  const unknown = cache.targets.find((target) => !/^\/[\w./-]+$/.test(target));
  if (unknown !== undefined) return `cannot tell which folder ${JSON.stringify(unknown)} is`;
  const program = `${site.command.line.split(' ', 1)} `;
  if (site.everywhere.some((line) => line.startsWith(program) && / --offline\b/.test(line))) {
    return '--offline needs downloads that a mount may not have';
  }
  const touches = (written: string): boolean => {
    const variable = (name: string): string | undefined => (name === 'HOME' ? site.home : site.variable(name));
    const path = written.replace(/^~/, '$HOME').replace(/\$\{?(\w+)\}?/g, (whole, name) => variable(name) ?? whole);
    return /^\/./.test(path) && cache.targets.some((target) => overlap(path, target));
  };
  const user = step.script.commands.find(
    ({ line, words }) => /^(?:rm|mv|cp|find) /.test(line) && words.slice(1).some(({ value }) => touches(value)),
  );
  if (user) return `\`${user.words[0]?.value}\` works on ${cache.targets[0]}. Remove that: a mount is not in the image`;
  const copies = dockerfile.stages.flatMap(({ instructions }) => instructions.filter((node) => node.kind === 'copy'));
  if (
    copies.some(({ from, sources, destination }) =>
      [...(from ? sources : []), destination].some((path) => path.split('/').length > 2 && touches(path)),
    )
  ) {
    return `a COPY reads or fills ${cache.targets[0]}`;
  }
  const stuck = cleanupsOf(cache, step).find(({ previous }) => !previous || !step.script.isList);
  return stuck && `\`${stuck.line}\` would empty it. Remove that: a mount is not in the image`;
}

export function cleanupsOf({ cleanup }: Cache, { script }: Step): Command[] {
  return script.commands.filter(({ line }) => cleanup?.test(line));
}

export function mountsOf({ targets, locked }: Cache, { owner }: Step): string[] {
  return targets.map((target) => `--mount=type=cache,target=${target}${locked ? ',sharing=locked' : ''}${owner}`);
}

/** Puts mounts after the RUN, each on a line of its own unless the instruction stays short. */
export function addMounts({ node: { statement } }: Step, mounts: readonly string[], others: readonly Change[]): Change {
  const added = [...mounts, ...others.map(({ text }) => text)].join(' ');
  const isShort =
    statement.span.startLine === statement.span.endLine &&
    !added.includes('\n') &&
    statement.text.length + added.length < LINE_WIDTH;
  const startsBelow = /^\S+\s{2,}/.test(statement.text) && statement.span.endLine > statement.span.startLine;
  const text =
    isShort || statement.heredocs.length > 0
      ? ` ${mounts.join(' ')}`
      : ` ${mounts.join('\n    ')}${startsBelow ? '' : '\n   '}`;
  return insert(statement.keyword.length, text);
}
