import type { StepInfo } from '../../../llb/vertex.ts';
import { BuildError } from '../../../syntax/diagnostic.ts';
import { quote } from '../../../syntax/go-text.ts';
import { sourceOf } from '../../sources/external.ts';
import type { Source } from '../../sources/source.ts';
import type { Step } from '../../stages/step.ts';
import { NoSeed } from '../no-seed.ts';
import { partOf, type Tree } from '../scan.ts';
import type { Seeding } from '../seeding.ts';
import { withTimeout } from './timeout.ts';

/** The faults that mean "not there". Any other is a mistake in a Dockerfile, and ends the build. */
const MISSING = ['image', 'context', 'managed-parent'];

/** An image may be gigabytes, so its pull gets this many times the timeout. */
const PULL_TIMEOUT_FACTOR = 10;

/** A stage, a named context or an image, as for `--from`. */
export async function findNamed(name: string, step: Step, seeding: Seeding): Promise<Source> {
  const { build, plan } = step.stage;
  try {
    if (build.plan.referredTo(name, step.node)) {
      return await step.source(name, `the seed stage ${quote(name)} must be defined before stage ${quote(plan.name)}`);
    }
    const found = await withTimeout(seeding, name, () =>
      build.external(name, step.node, plan, `[seed] look for ${name}, which may be absent`),
    );
    const source = sourceOf(found, (pinned): StepInfo => ({ name: `[seed] ${pinned}` }));
    // The engine pulls an image's layers when its files are first read.
    const pull = async (signal: AbortSignal) => (await seeding.setup.engine.solve(source.state, signal)).isFolder('/');
    if ('pinned' in found) await withTimeout(seeding, name, pull, PULL_TIMEOUT_FACTOR);
    return source;
  } catch (error) {
    if (error instanceof BuildError && !MISSING.includes(error.code)) throw error;
    throw NoSeed.from(error, `no ${name}`);
  }
}

export function treeOf(source: Source, paths: readonly string[]): Tree {
  const { reader, state } = source;
  if (reader?.state === state) return partOf(reader.context, paths, ['**/.git']);
  for (const path of paths) reader?.read(path);
  return { state };
}
