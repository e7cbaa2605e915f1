import { posix } from 'node:path';
import type { BuildOptions } from '../compile/options.ts';
import { type FailureTest, readSeedSettings, Seeding } from '../compile/seeds/seeding.ts';
import { StatusError } from '../gateway/status.ts';
import type { State } from '../llb/state.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import type { Solved } from './files.ts';
import type { Job } from './job.ts';
import { remoteTree } from './parents.ts';

/** A step that has failed says so at once. One that takes longer has started to run. */
const PROBE_MILLISECONDS = 10_000;
const WITHOUT_SEED = 'This step ran on top of a seed. To try it from clean, add --build-arg DIBBLE_SEED=off.';

/**
 * Calls `attempt` until no seed's step fails. The whole graph is solved each time, so nothing waits for a seed pass,
 * and a result that is cached needs none. A graph with no seed in it is left for the engine to solve.
 */
export async function withSeeds<Attempt extends { readonly solved: Solved }>(
  job: Job,
  options: BuildOptions,
  attempt: (options: BuildOptions) => Promise<Attempt>,
): Promise<Attempt> {
  const seeding = startSeeding(job, options);
  for (;;) {
    const result = await attempt({ ...options, seeding });
    try {
      if (seeding?.isInUse) await result.solved.evaluate();
      return result;
    } catch (error) {
      const digest = error instanceof StatusError ? error.failedStep : undefined;
      if (!(error instanceof StatusError) || !digest) throw error;
      const culprit = await seeding?.blame(failureTest(job, result.solved, digest), error.message);
      if (culprit === 'delta') throw new BuildError('seed', error.message, { hint: WITHOUT_SEED, cause: error });
      if (culprit !== 'seed') throw error;
    }
  }
}

/** Tells whether `digest`, which has failed, is that of a step. */
function failureTest({ engine }: Job, { graph: { digests } }: Solved, digest: string): FailureTest {
  if ([...digests.values()].includes(digest)) {
    return async ({ output }) => output !== undefined && digests.get(output.vertex) === digest;
  }
  // Builds that run at once share equal steps, and the error names whichever build's came first. So ask for each step.
  const signal = AbortSignal.timeout(PROBE_MILLISECONDS);
  const fails = (state: State): Promise<boolean> =>
    engine
      .solve(state, signal)
      .then((solved) => solved.evaluate())
      .then(
        () => false,
        (error: unknown) => error instanceof StatusError && error.failedStep === digest,
      );
  return async (state, below) => (await fails(state)) && !(await fails(below));
}

export function startSeeding(job: Job, options: BuildOptions): Seeding | undefined {
  const { engine, host } = job;
  const settings = readSeedSettings(options.buildArgs);
  // buildx says where the context lies whenever it finds git.
  const contextFolder = engine.options.buildArg('DIBBLE_GIT_PREFIX') ?? engine.options.get('vcs:localdir:context');
  const findInWorkspace = (): Promise<string[]> => foldersWithDockerfile(job, options);
  return (
    settings &&
    new Seeding({ ...settings, engine: host.engine ?? engine, warn: host.warn, contextFolder, findInWorkspace })
  );
}

async function foldersWithDockerfile({ engine, host, project }: Job, options: BuildOptions): Promise<string[]> {
  const workspace = host.namedContext('workspace', options.buildPlatform);
  if (workspace?.kind !== 'files') return [];
  const tree = remoteTree(engine, async () => (await workspace.load()).origin, 'the workspace');
  const { name, text } = project.dockerfile.file;
  const paths = (await tree.paths()).filter((path) => posix.basename(path) === posix.basename(name));
  const files = await Promise.all(paths.map((path) => tree.read(path)));
  return paths.filter((_, index) => files[index]?.text === text).map((path) => posix.dirname(path));
}
