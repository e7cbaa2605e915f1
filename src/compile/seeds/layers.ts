// The instructions of one seed, compiled once, and ready to be laid down again on other files.
import { maskCredentials } from '../../base/credentials.ts';
import type { BindMount } from '../../llb/exec.ts';
import type { CopyAction } from '../../llb/file.ts';
import type { State } from '../../llb/state.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import type { RunNode, ValueNode } from '../../syntax/ast.ts';
import { applyCopy, type Copy, copyActions, expandCopy, readSources } from '../instructions/copy.ts';
import { lowerInstruction } from '../instructions/index.ts';
import type { CopyStep } from '../instructions/remote.ts';
import { prepareRun, type Run } from '../instructions/run.ts';
import { prepareWorkdir, type Workdir } from '../instructions/workdir.ts';
import { emptySeedFolder, findSeedMounts, hasFolder, readSeedMounts, type SeedMount } from '../mounts/seed.ts';
import type { Stage } from '../stages/stage.ts';
import type { Step } from '../stages/step.ts';
import { readSeedFiles } from './changes.ts';
import { expandSeedWord, type Point, parsePoint } from './points/point.ts';
import type { Seeding } from './seeding.ts';
import { siteOf } from './site.ts';

/** `undefined` is no seed at all, as an empty point gives. */
export type SeedChoice = Point | 'rolling' | undefined;

export interface CopyLayer {
  readonly kind: 'copy';
  readonly step: CopyStep;
  readonly copy: Copy;
  readonly actions: readonly CopyAction[];
  readonly info: StepInfo;
  readonly point: Point | undefined;
}

export interface RunLayer extends Run {
  readonly kind: 'run';
  readonly step: Step<RunNode>;
  readonly seed: SeedChoice;
  /** The patterns of `--seed-files`. */
  readonly seedFiles: readonly string[];
  readonly seedMounts: readonly SeedMount[];
  /** In the place of the seed mounts that have no seed. */
  readonly folders: readonly (Workdir & { readonly kind: 'workdir' })[];
  /** What the progress line says of those. */
  readonly mountLabel: string | undefined;
}

export type Layer =
  | CopyLayer
  | RunLayer
  | ({ readonly kind: 'workdir' } & Workdir)
  /** It changes only the config. Its line keeps its place in the history. */
  | { readonly kind: 'setting'; readonly historyLine: string };

export interface Group {
  readonly stage: Stage;
  /** The stage before the first layer. */
  readonly base: State;
  readonly layers: readonly Layer[];
  readonly copies: readonly CopyLayer[];
  readonly runs: readonly RunLayer[];
}

/** Something that reads files. */
export type Reader = CopyAction | BindMount;

/** Points a reader at the files of one pass. Gives undefined to leave it out. */
export type View = <Kind extends Reader>(reader: Kind) => Kind | undefined;

export const asWritten: View = (reader) => reader;

/** Applies the steps' settings to their stage, and leaves its files and history as they were. */
export async function readGroup(steps: readonly [Step, ...Step[]], seeding: Seeding | undefined): Promise<Group> {
  const { stage } = steps[0];
  const base = stage.state;
  const layers: Layer[] = [];
  for (const step of steps) {
    const historyLine = await stage.image.withheld(async () => {
      const layer = await step.perform(() => readLayer(step, base, seeding));
      for (const one of [...(layer?.kind === 'run' ? layer.folders : []), ...(layer ? [layer] : [])]) {
        layers.push(one);
        // DIBBLE_RERUN looks at the steps below a RUN.
        stage.state = one.kind === 'run' ? stage.state.run(one.command, one.info).root : layDown(one, stage.state);
      }
    });
    if (historyLine !== undefined) layers.push({ kind: 'setting', historyLine });
  }
  stage.state = base;
  const copies = layers.filter((layer) => layer.kind === 'copy');
  return { stage, base, layers, copies, runs: layers.filter((layer) => layer.kind === 'run') };
}

async function readLayer(step: Step, base: State, seeding: Seeding | undefined): Promise<Layer | undefined> {
  const { kind } = step.node;
  if (kind === 'copy' || kind === 'add') return readCopy(step as CopyStep);
  if (kind === 'run') return readRun(step as Step<RunNode>, base, seeding);
  const workdir = kind === 'workdir' ? prepareWorkdir(step as Step<ValueNode>) : await lowerInstruction(step);
  return workdir ? { kind: 'workdir', ...workdir } : undefined;
}

async function readCopy(step: CopyStep): Promise<CopyLayer> {
  const point = parsePoint(expandSeedWord(step, (step.node.kind === 'copy' && step.node.seed) || ''));
  const copy = expandCopy(step);
  const files = await readSources(step, copy);
  const info = step.info();
  return { kind: 'copy', step, copy, actions: copyActions(step, copy, files, info), info, point };
}

async function readRun(step: Step<RunNode>, base: State, seeding: Seeding | undefined): Promise<RunLayer> {
  const written = step.node.seed ?? '';
  const seed = written === true ? 'rolling' : parsePoint(expandSeedWord(step, written));
  const seedFiles = readSeedFiles(step.node.seedFiles.map((pattern) => expandSeedWord(step, pattern)));
  const specs = readSeedMounts(step);
  const run = await prepareRun(step);
  const found =
    seeding && !step.stage.ignoresCache ? await findSeedMounts(specs, step, seeding, siteOf(step)) : undefined;
  const seedMounts = found?.mounts ?? [];
  const unseeded = specs.filter(({ target }) => !seedMounts.some((mount) => mount.target === target));
  const isThere = await Promise.all(unseeded.map(({ target }) => hasFolder(step, base, target)));
  const folders = unseeded
    .filter((_, index) => !isThere[index])
    .map(({ target }) => ({ kind: 'workdir' as const, ...emptySeedFolder(step, target, run.info) }));
  return { kind: 'run', ...run, step, seed, seedFiles, seedMounts, folders, mountLabel: found?.label };
}

/** `base` with a layer that runs no command. */
export function layDown(layer: Exclude<Layer, RunLayer>, base: State, view: View = asWritten, info?: StepInfo): State {
  if (layer.kind === 'setting') return base;
  if (layer.kind === 'workdir') return base.file([layer.action], layer.info);
  const actions = layer.actions.flatMap((action) => view(action) ?? []);
  return applyCopy(layer.step, actions, base, info ?? layer.info);
}

/** The stage as plain copies would leave it, made only to be looked at. */
export function copiedAside({ base, layers }: Group, view: View): State {
  let state = base;
  for (const layer of layers) {
    if (layer.kind === 'run') break;
    const info = layer.kind === 'copy' ? layer.info : {};
    const name = info.name?.replace(/^\[.*?\] /, "[seed] today's files for ");
    state = layDown(layer, state, view, { ...info, name, exportCache: false });
  }
  return state;
}

/** What a layer does, whichever files it reads. */
export function shapeOf(layer: Layer): unknown {
  if (layer.kind === 'setting') return undefined;
  if (layer.kind === 'workdir') return layer.action;
  if (layer.kind === 'run') return [layer.command, [...layer.binds.values()], layer.seedFiles, layer.seedMounts];
  const { node } = layer.step;
  return [layer.actions, node.link, node.kind === 'copy' && node.from];
}

/** One line for a layer that several copies share. */
export function deltaHistoryLine(copies: readonly CopyLayer[]): string {
  const lines = copies.map(({ copy }) => copy.historyLine.replace(/ # buildkit$/, ''));
  return `${lines.join('; ')} (changes since the seed) # buildkit`;
}

/** Notes what became of a group, for `dibble verify`. */
export function reportOutcome({ stage, runs }: Group, outcome: string, tookDelta: boolean): void {
  const step = runs[0]?.step;
  if (!step) return;
  const { span, text } = step.node.statement;
  const targets = runs.flatMap(({ seedMounts }) => seedMounts.map(({ target }) => target));
  stage.build.options.seeding?.reports.push({
    place: `${span.file.name}:${span.startLine}`,
    instruction: maskCredentials(text.replace(/\s+/g, ' ')),
    outcome,
    tookDelta: tookDelta || targets.length > 0,
    folders: [stage.workdir, ...targets],
  });
}
