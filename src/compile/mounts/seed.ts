import { messageOf } from '../../base/errors.ts';
import { joinPath } from '../../base/paths.ts';
import type { BindMount } from '../../llb/exec.ts';
import type { FileAction } from '../../llb/file.ts';
import { State } from '../../llb/state.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import { ignoresCache } from '../../llb/walk.ts';
import type { MountNode, RunNode } from '../../syntax/ast.ts';
import { BuildError, didYouMean } from '../../syntax/diagnostic.ts';
import { parseOwner } from '../instructions/ownership.ts';
import type { Run } from '../instructions/run.ts';
import type { Workdir } from '../instructions/workdir.ts';
import { NoSeed } from '../seeds/no-seed.ts';
import type { SeedIdentity } from '../seeds/notices.ts';
import { findNamed, treeOf } from '../seeds/points/names.ts';
import { expandSeedWord } from '../seeds/points/point.ts';
import type { Seeding } from '../seeds/seeding.ts';
import type { Stage } from '../stages/stage.ts';
import type { Step } from '../stages/step.ts';
import { mountTarget } from './filesystems.ts';

const TARGET_KEYS = ['target', 'dst', 'destination'];
const SOURCE_KEYS = ['source', 'src'];
const KEYS = ['type', 'from', ...TARGET_KEYS, ...SOURCE_KEYS];

/** The content lies in a folder, since the root of a filesystem cannot have the source's owner and mode. */
const HOLDER = '/seed';

export interface SeedMountSpec {
  readonly target: string;
  readonly source: string;
  /** Less those that expanded to nothing. */
  readonly from: readonly string[];
}

export interface SeedMount {
  readonly target: string;
  readonly name: string;
  /** Holds HOLDER. */
  readonly content: State;
}

export function readSeedMounts(step: Step<RunNode>): SeedMountSpec[] {
  return step.node.mounts.filter(({ isSeed }) => isSeed).map((node) => readSpec(node, step));
}

function readSpec({ fields }: MountNode, step: Step): SeedMountSpec {
  const fault = (message: string): BuildError =>
    new BuildError('seed', message, { hint: 'Write it as --mount=type=seed,target=<folder>,from=<image>.' });
  for (const { key, value, text } of fields) {
    if (!KEYS.includes(key)) throw fault(`unexpected key '${key}' for mount type 'seed'${didYouMean(key, KEYS)}`);
    if (value === undefined) throw fault(`invalid field '${text}' must be a key=value pair`);
  }
  const values = (keys: readonly string[]): string[] =>
    fields.filter(({ key }) => keys.includes(key)).map(({ value = '' }) => value);
  const last = (keys: readonly string[]): string => step.expand(values(keys).at(-1) ?? '');
  const written = last(TARGET_KEYS);
  if (written === '') throw fault('a seed mount needs a target');
  if (values(['from']).length === 0) throw fault('a seed mount needs a from');
  const target = mountTarget(joinPath(mountTarget(written, step)), step);
  const from = values(['from']).map((word) => expandSeedWord(step, word));
  return { target, source: joinPath('/', last(SOURCE_KEYS) || target), from: from.filter(Boolean) };
}

/** The mounts that have a seed, and what the RUN's progress line should say of them. */
export async function findSeedMounts(
  specs: readonly SeedMountSpec[],
  step: Step,
  seeding: Seeding,
  identity: SeedIdentity,
): Promise<{ mounts: SeedMount[]; label: string | undefined }> {
  const wanted = specs.filter(({ from }) => from.length > 0);
  const found = await Promise.all(
    wanted.map((spec) => firstThatExists(spec, step, seeding, { ...identity, id: identity.id + spec.target })),
  );
  const mounts = found.filter((mount) => mount !== undefined);
  if (mounts.length > 0)
    return { mounts, label: `seeded (${[...new Set(mounts.map(({ name }) => name))].join(', ')})` };
  return { mounts, label: wanted.length > 0 ? 'no seed (none found)' : undefined };
}

async function firstThatExists(
  { from, source, target }: SeedMountSpec,
  step: Step,
  seeding: Seeding,
  identity: SeedIdentity,
): Promise<SeedMount | undefined> {
  if (seeding.notices.verdict(identity)) return undefined;
  const reasons: string[] = [];
  for (const name of from) {
    try {
      const { state } = treeOf(await findNamed(name, step, seeding), [source]);
      if (!state.output || !(await (await seeding.setup.engine.solve(state)).isFolder(source))) {
        reasons.push(`${name} has no folder ${source}`);
        continue;
      }
      // The engine keys a copy by what it reads, so a new image with the same content is a cache hit.
      const copy = { kind: 'copy', from: state, source, destination: HOLDER, followSymlinks: true } as const;
      return { target, name, content: State.scratch.file([copy], { name: `[seed] take ${source} from ${name}` }) };
    } catch (error) {
      if (error instanceof BuildError) throw error;
      reasons.push(error instanceof NoSeed ? error.message : `${name}: ${messageOf(error)}`);
    }
  }
  seeding.notices.giveUp(
    identity,
    new NoSeed('none found', `${target} starts as the stage has it: ${reasons.join('; ')}`),
  );
  return undefined;
}

/**
 * Where the folder is there, the RUN is the plain one, with its cache key. Only the engine can say, and it has to build
 * the steps above for that. So a compilation that is not for a result does not ask.
 */
export async function hasFolder({ stage }: Step, base: State, target: string): Promise<boolean> {
  const { host, options } = stage.build;
  // Steps that ignore the cache would run once for the question, and once more for the result.
  if (!host.engine || !options.isForResult || ignoresCache(base)) return false;
  const files = await host.engine.solve(base);
  // A failure above is the build's to report.
  return files.isFolder(target).catch(() => false);
}

/** With no seed, the command still finds its folder. One that the stage has stays as it is. */
export function emptySeedFolder({ stage }: Step, target: string, info: StepInfo): Workdir {
  const owner = parseOwner(stage.image.config.User);
  const action = { kind: 'mkdir', path: target, mode: 0o755, parents: true, owner, time: stage.build.epoch } as const;
  const name = info.name?.replace(/\] .*/s, () => `] make ${target}`);
  return {
    action,
    info: { ...info, name, ignoreCache: false },
    historyLine: `WORKDIR ${target} (seed mount) # buildkit`,
  };
}

/** Adds a RUN, and then a layer with what it left in its seed mounts. Returns the RUN's own result. */
export function addSeededRun(stage: Stage, { command, info, historyLine }: Run, seeds: readonly SeedMount[]): State {
  const mounts = seeds.map(
    ({ target, content }): BindMount => ({ kind: 'bind', target, from: content, source: HOLDER, writes: 'keep' }),
  );
  const execution = stage.state.run({ ...command, mounts: [...(command.mounts ?? []), ...mounts] }, info);
  stage.addLayer(execution.root, historyLine);
  if (seeds.length === 0) return execution.root;

  // A target inside another lands after it.
  const targets = seeds.map(({ target }) => target).sort();
  const actions = targets.flatMap((target): FileAction[] => [
    { kind: 'rm', path: target, allowMissing: true },
    { kind: 'copy', from: execution.mount(target), source: HOLDER, destination: target, createDestination: true },
  ]);
  const name = info.name?.replace(/\] .*/s, () => `] keep ${targets.join(', ')}`);
  stage.addLayer(execution.root.file(actions, { ...info, name }), `COPY ${targets.join(' ')} (seed mount) # buildkit`);
  return execution.root;
}
