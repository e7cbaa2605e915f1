import { posix } from 'node:path';
import type { Project } from '../compile/host.ts';
import type { BuildOptions } from '../compile/options.ts';
import { NoSeed } from '../compile/seeds/no-seed.ts';
import type { FailureTest } from '../compile/seeds/seeded-graph.ts';
import { Seeding } from '../compile/seeds/seeding.ts';
import { readSeedSettings } from '../compile/seeds/settings.ts';
import { Globals } from '../compile/variables/globals.ts';
import { StatusError } from '../gateway/status.ts';
import type { State } from '../llb/state.ts';
import type { Vertex } from '../llb/vertex.ts';
import { GIT_PREFIX_ARG } from '../protocol/names.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { readThroughLinks } from '../workspace/catalog.ts';
import { TOO_OLD_FOR_HELPER } from './engine.ts';
import type { Solved } from './files.ts';
import { remoteTree } from './inputs/parents.ts';
import type { Job } from './job.ts';

/** A step that has failed says so at once. One that takes longer has started to run. */
const PROBE_MILLISECONDS = 10_000;
const WITHOUT_SEED = 'This step ran on top of a seed. To try it from clean, add --build-arg DIBBLE_SEED=off.';

/** Returns if the failure is a seed's, which the next compilation leaves out. */
export async function recover(error: unknown, job: Job, solved: Solved, seeding: Seeding): Promise<void> {
  const digest = error instanceof StatusError ? error.failedStep : undefined;
  if (!(error instanceof StatusError) || !digest) throw error;
  const culprit = await seeding.graph.blame(failureTest(job, solved, digest), error.message);
  if (culprit === 'seed') return;
  // All that the failed step stands on was built, and is a good seed for the next try.
  const built = stepsBelow(solved, digest);
  await seeding.graph.store(({ output }) => output !== undefined && built.has(output.vertex));
  throw culprit === 'delta' ? new BuildError('seed', error.message, { hint: WITHOUT_SEED, cause: error }) : error;
}

function stepsBelow({ graph: { digests } }: Solved, digest: string): Set<Vertex> {
  const inputsOf = (step: Vertex): Vertex[] =>
    step.kind === 'built' ? step.inputs.flatMap((input) => input?.vertex ?? []) : [];
  const below = new Set([...digests].flatMap(([step, own]) => (own === digest ? inputsOf(step) : [])));
  // A Set's iterator also visits what is added on the way.
  for (const step of below) for (const input of inputsOf(step)) below.add(input);
  return below;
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
  const { engine, host, project } = job;
  if (options.verify?.mode === 'clean') return undefined;
  const settings = readSeedSettings(options.buildArgs, { get: (name) => globalArg(project, options, name) });
  // buildx says where its folders lie whenever it finds git.
  const folderOf = (name: string): string | undefined =>
    (name === 'context' ? engine.options.buildArg(GIT_PREFIX_ARG) : undefined) ??
    // A client on Windows sends its own separators.
    engine.options.get(`vcs:localdir:${name}`)?.replaceAll('\\', '/');
  return (
    settings &&
    new Seeding({
      ...settings,
      engine: host.engine ?? engine,
      isReadOnly: options.verify?.mode === 'project',
      obstacle: engine.canRunHelper ? undefined : new NoSeed('old engine', TOO_OLD_FOR_HELPER),
      hasProvenance: !(engine.options.get('attest:provenance') ?? 'disabled=true').includes('disabled=true'),
      warn: host.warn,
      // Every platform has the same, so that a stage which they share gets one seed.
      now: options.verify?.now ?? Math.floor(performance.timeOrigin),
      repository: engine.options.get('vcs:source'),
      folderOf,
      findInWorkspace: () => foldersWithDockerfile(job, options),
    })
  );
}

function globalArg({ dockerfile }: Project, options: BuildOptions, name: string): string | undefined {
  const isDeclared = dockerfile.globalArgs.some(({ declarations }) => declarations.some((arg) => arg.name === name));
  return isDeclared ? new Globals(dockerfile, options).scope.get(name) : undefined;
}

async function foldersWithDockerfile({ engine, host, project }: Job, options: BuildOptions): Promise<string[]> {
  const workspace = host.namedContext('workspace', options.buildPlatform);
  if (workspace?.kind !== 'files') return [];
  const tree = remoteTree(engine, async () => (await workspace.load()).origin, 'the workspace');
  const { name, text } = project.dockerfile.file;
  const paths = (await tree.paths()).filter((path) => posix.basename(path) === posix.basename(name));
  const files = await Promise.all(paths.map((path) => readThroughLinks(tree, '.', path)));
  return paths.filter((_, index) => files[index]?.text === text).map((path) => posix.dirname(path));
}
