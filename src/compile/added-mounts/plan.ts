// Which RUNs get a cache mount. A build, `--check`, `init` and `why` all take their answer from here.
import { hashOf } from '../../protocol/seeds.ts';
import { type CacheUse, type CompilerCache, isRefusal } from '../../tools/caching/compiler-cache.ts';
import { COMPILER_CACHES } from '../../tools/caching/index.ts';
import { inEachParent, isWithin, reachOf } from '../../tools/paths.ts';
import type { Refusal } from '../../tools/seeding/assess.ts';
import type { Build } from '../build.ts';
import { type Fact, type FactOf, factsOf } from '../facts.ts';
import type { ContextFiles } from '../host.ts';
import { shippedStages } from '../layers/shipped.ts';
import { groupSeeds, hasSeed } from '../seeds/group.ts';
import { NoSeed } from '../seeds/no-seed.ts';
import { scopeOf } from '../seeds/rolling/scope.ts';
import type { Source } from '../sources/source.ts';
import type { StagePlan } from '../stages/stage-plan.ts';
import type { MountVerdict } from './added-mounts.ts';
import { obstacleTo, whyNoMountPoint } from './obstacles.ts';
import { guessedHome, RunReader } from './run-reader.ts';
import { whySecretsMayBeStored } from './secrets.ts';
import { describeBase, describeSetup } from './system.ts';

/** A RUN that may get a mount. */
interface Candidate {
  readonly run: FactOf<'run'>;
  readonly stage: StagePlan;
  /** The stage's result. */
  readonly source: Source;
  /** Those of the RUN itself. */
  readonly own: readonly Fact[];
}

/** Call it once the stages are compiled. It reads a few files of the context, and builds nothing. */
export async function planMounts(build: Build, files: ContextFiles): Promise<MountVerdict[]> {
  const reader = new RunReader(build, files);
  const candidates = factsOf(build.facts, 'run').flatMap((run) => candidateOf(run, build, reader) ?? []);
  const verdicts = candidates.flatMap((candidate) =>
    COMPILER_CACHES.map((cache) => judge(candidate, cache, build, reader)),
  );
  return (await Promise.all(verdicts)).flat();
}

/** A step above all sources seldom runs again, and keeps Docker's key. A base's trigger is not this file's to change. */
function candidateOf(run: FactOf<'run'>, build: Build, { facts }: RunReader): Candidate | undefined {
  const { stage, node } = run;
  const source = stage && build.compiled.get(stage);
  if (!stage || source?.platform.os !== 'linux') return undefined;
  const group = groupSeeds(stage.node.instructions, (own) => own).find((own) => (own as unknown[]).includes(node));
  if (!group || group.some(hasSeed)) return undefined;
  if (!facts.transfersIn(facts.upTo(run)).some((transfer) => facts.followsCommits(transfer))) return undefined;
  return { run, stage, source, own: facts.of(stage).filter((fact) => fact.node === node) };
}

async function judge(
  candidate: Candidate,
  cache: CompilerCache,
  build: Build,
  reader: RunReader,
): Promise<MountVerdict[]> {
  const { run, stage, own } = candidate;
  // A seed is as fast, keeps the downloads too, and sees more changes.
  if (factsOf(own, 'seed').some(({ tool, work, refusal }) => tool === cache.name && work === 'compile' && !refusal))
    return [];
  const answers = (await reader.sorted(run, cache)).flatMap(({ answer }) => answer ?? []);
  const uses = [...new Map(answers.flatMap((use) => (isRefusal(use) ? [] : [[use.folder, use] as const]))).values()];
  if (answers.length === 0 || hasOwnMount(own, cache, uses)) return [];

  const common = { node: run.node, stage, tool: cache.name };
  const refusal = answers.find(isRefusal);
  if (refusal) return [{ ...common, refusal }];
  const judgeUse = async (use: CacheUse): Promise<MountVerdict> => {
    const key =
      (await findObstacle(candidate, cache, use, build, reader)) ?? (await keyOf(candidate, cache, use, build, reader));
    return typeof key === 'string' ? { ...common, mount: { use, key } } : { ...common, refusal: key };
  };
  return Promise.all(uses.map(judgeUse));
}

function hasOwnMount(own: readonly Fact[], { ownMount }: CompilerCache, uses: readonly CacheUse[]): boolean {
  return factsOf(own, 'mount').some(({ mount }) => {
    if (mount?.kind !== 'cache' && mount?.kind !== 'tmpfs') return false;
    return ownMount?.test(mount.target) || uses.some(({ folder }) => reachOf(mount.target).overlaps(folder));
  });
}

async function findObstacle(
  { run, stage, own }: Candidate,
  cache: CompilerCache,
  use: CacheUse,
  build: Build,
  reader: RunReader,
): Promise<Refusal | undefined> {
  const runs = [run, ...factsOf(reader.facts.after(run), 'run')];
  const all = (await Promise.all(runs.map((one) => reader.sorted(one, cache)))).flat();
  const firstCompile = all.findIndex(({ isCompile }) => isCompile);
  const others = all.flatMap(({ command, isCompile }) => (isCompile ? [] : command));
  const neighbours = {
    isShipped: shippedStages(build).includes(stage),
    before: others.slice(0, firstCompile),
    after: others.slice(firstCompile),
    readers: reader.facts.readersOf(run),
  };
  const obstacles = possibleFolders(run, use).map((folder) => obstacleTo({ ...use, folder }, neighbours));
  const secrets =
    use.recordsVariables && whySecretsMayBeStored(own, await reader.commandsOf(run), build.options.buildArgs);
  return obstacles.find(Boolean) ?? whyNoMountPoint(use, own) ?? (secrets || undefined);
}

/** A user's home is often the project's folder, or one above it. */
function possibleFolders(run: FactOf<'run'>, { folder }: CacheUse): string[] {
  const home = guessedHome(run);
  if (!home || !isWithin(folder, `${home}/.cache`)) return [folder];
  return [folder, ...inEachParent(run.invocation.workdir, folder.slice(home.length))];
}

async function keyOf(
  { run, stage, source }: Candidate,
  cache: CompilerCache,
  { folder, place, trustsSystem }: CacheUse,
  build: Build,
  reader: RunReader,
): Promise<string | Refusal> {
  const { seeding } = build.options;
  try {
    const scope = seeding && (await scopeOf(build, seeding.setup));
    // A stage that cross-compiles runs once for each target, all at once. One that names no target runs once for all.
    const targets = run.invocation.env.filter((entry) => /^TARGET(?:PLATFORM|OS|ARCH|VARIANT)=/.test(entry));
    const setup = trustsSystem && (await describeSetup(stage, source, cache, reader));
    const entries = 'entries' in place ? place.entries : [];
    return hashOf([scope, stage.name, cache.name, folder, entries, targets, describeBase(source), setup]);
  } catch (error) {
    if (!(error instanceof NoSeed)) throw error;
    const reason = 'a mount belongs to one project, and the client names no git remote';
    return { reason, remedy: error.hint?.replace(/\.$/, '') };
  }
}
