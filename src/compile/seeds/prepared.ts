// The instructions of one seed, compiled once, and ready to be laid down again on other files.
import { maskCredentials } from '../../base/credentials.ts';
import type { BindMount } from '../../llb/exec.ts';
import type { CopyAction } from '../../llb/file.ts';
import type { State } from '../../llb/state.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import type { RunNode, ValueNode } from '../../syntax/ast.ts';
import { applyCopy, copyActions, expandCopy, type LaidCopy, readSources } from '../instructions/copy.ts';
import { lowerInstruction } from '../instructions/index.ts';
import type { CopyStep } from '../instructions/remote.ts';
import { type LaidRun, prepareRun } from '../instructions/run.ts';
import { type LaidWorkdir, prepareWorkdir } from '../instructions/workdir.ts';
import { emptySeedFolder, findSeedMounts, hasFolder, readSeedMounts, type SeedMount } from '../mounts/seed.ts';
import type { Stage } from '../stages/stage.ts';
import type { Step } from '../stages/step.ts';
import { readSeedFiles } from './changes.ts';
import { identityOf } from './identity.ts';
import { expandSeedWord, type Point, parsePoint } from './points/point.ts';
import type { Seeding } from './seeding.ts';

/** `undefined` is no seed at all, as an empty point gives. */
export type SeedChoice = Point | 'rolling' | undefined;

export interface PreparedCopy extends LaidCopy {
  readonly point: Point | undefined;
}

export interface PreparedRun extends LaidRun {
  readonly seed: SeedChoice;
  /** The patterns of `--seed-files`. */
  readonly seedFiles: readonly string[];
  readonly seedMounts: readonly SeedMount[];
  /** In the place of the seed mounts that have no seed. */
  readonly folders: readonly LaidWorkdir[];
  /** What the progress line says of those. */
  readonly mountLabel: string | undefined;
}

export type Prepared =
  | PreparedCopy
  | PreparedRun
  | LaidWorkdir
  /** It changes only the config. Its line keeps its place in the history. */
  | { readonly kind: 'setting'; readonly historyLine: string };

export interface Group {
  readonly stage: Stage;
  /** The stage before the first instruction. */
  readonly base: State;
  readonly instructions: readonly Prepared[];
  readonly copies: readonly PreparedCopy[];
  /** Those that have the seed. Any other RUN comes before them, and is only laid down again. */
  readonly runs: readonly PreparedRun[];
}

export function groupOf(stage: Stage, base: State, instructions: readonly Prepared[], seeded?: readonly Step[]): Group {
  const copies = instructions.filter((instruction) => instruction.kind === 'copy');
  const runs = instructions.filter((instruction) => instruction.kind === 'run');
  return { stage, base, instructions, copies, runs: runs.filter(({ step }) => seeded?.includes(step) ?? true) };
}

export function firstRunOf({ runs }: Group): PreparedRun {
  return runs[0] as PreparedRun;
}

/** Has the names of its commands say that nothing has shown them to be safe. */
export function markedAsTrusted({ stage, base, instructions, runs }: Group): Group {
  const marked = instructions.map((one) =>
    one.kind === 'run' && runs.includes(one)
      ? { ...one, info: { ...one.info, name: `${one.info.name} (trusted)` } }
      : one,
  );
  return groupOf(
    stage,
    base,
    marked,
    runs.map(({ step }) => step),
  );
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
  const instructions: Prepared[] = [];
  for (const step of steps) {
    const historyLine = await stage.image.withheld(async () => {
      const instruction = await step.perform(() => prepare(step, base, seeding));
      for (const one of [
        ...(instruction?.kind === 'run' ? instruction.folders : []),
        ...(instruction ? [instruction] : []),
      ]) {
        instructions.push(one);
        // DIBBLE_RERUN looks at the steps below a RUN.
        stage.state = one.kind === 'run' ? stage.state.run(one.command, one.info).root : layDown(one, stage.state);
      }
    });
    if (historyLine !== undefined) instructions.push({ kind: 'setting', historyLine });
  }
  stage.state = base;
  return groupOf(stage, base, instructions);
}

async function prepare(step: Step, base: State, seeding: Seeding | undefined): Promise<Prepared | undefined> {
  const { kind } = step.node;
  if (kind === 'copy' || kind === 'add') return readCopy(step as CopyStep);
  if (kind === 'run') return readRun(step as Step<RunNode>, base, seeding);
  if (kind !== 'workdir') return void (await lowerInstruction(step));
  const workdir = prepareWorkdir(step as Step<ValueNode>);
  return workdir ? { kind: 'workdir', ...workdir } : undefined;
}

async function readCopy(step: CopyStep): Promise<PreparedCopy> {
  const point = parsePoint(expandSeedWord(step, (step.node.kind === 'copy' && step.node.seed) || ''));
  const copy = expandCopy(step);
  const files = await readSources(step, copy);
  const info = step.info();
  return { kind: 'copy', step, copy, actions: copyActions(step, copy, files, info), info, point };
}

async function readRun(step: Step<RunNode>, base: State, seeding: Seeding | undefined): Promise<PreparedRun> {
  const written = step.node.seed ?? '';
  const seed = written === true ? 'rolling' : parsePoint(expandSeedWord(step, written));
  const seedFiles = readSeedFiles(step.node.seedFiles.map((pattern) => expandSeedWord(step, pattern)));
  const specs = readSeedMounts(step);
  const run = await prepareRun(step);
  const found =
    seeding && !step.stage.ignoresCache ? await findSeedMounts(specs, step, seeding, identityOf(step)) : undefined;
  const seedMounts = found?.mounts ?? [];
  const unseeded = specs.filter(({ target }) => !seedMounts.some((mount) => mount.target === target));
  const isThere = await Promise.all(unseeded.map(({ target }) => hasFolder(step, base, target)));
  const folders = unseeded
    .filter((_, index) => !isThere[index])
    .map(({ target }) => ({ kind: 'workdir' as const, ...emptySeedFolder(step, target, run.info) }));
  return { kind: 'run', ...run, step, seed, seedFiles, seedMounts, folders, mountLabel: found?.label };
}

/** `base` with an instruction that runs no command. */
export function layDown(
  instruction: Exclude<Prepared, PreparedRun>,
  base: State,
  view: View = asWritten,
  info?: StepInfo,
): State {
  if (instruction.kind === 'setting') return base;
  if (instruction.kind === 'workdir') return base.file([instruction.action], instruction.info);
  const actions = instruction.actions.flatMap((action) => view(action) ?? []);
  return applyCopy(instruction.step, actions, base, info ?? instruction.info);
}

/** The stage as plain copies would leave it, made only to be looked at. */
export function copiedAside({ base, instructions }: Group, view: View): State {
  let state = base;
  for (const instruction of instructions) {
    if (instruction.kind === 'run') break;
    const info = instruction.kind === 'copy' ? instruction.info : {};
    const name = info.name?.replace(/^\[.*?\] /, "[seed] today's files for ");
    state = layDown(instruction, state, view, { ...info, name, exportCache: false });
  }
  return state;
}

/** What an instruction does, whichever files it reads. */
export function shapeOf(instruction: Prepared): unknown {
  if (instruction.kind === 'setting') return undefined;
  if (instruction.kind === 'workdir') return instruction.action;
  if (instruction.kind === 'run')
    return [instruction.command, [...instruction.binds.values()], instruction.seedFiles, instruction.seedMounts];
  const { node } = instruction.step;
  return [instruction.actions, node.link, node.kind === 'copy' && node.from];
}

/** One line for a layer that several copies share. */
export function deltaHistoryLine(copies: readonly PreparedCopy[]): string {
  const lines = copies.map(({ copy }) => copy.historyLine.replace(/ # buildkit$/, ''));
  return `${lines.join('; ')} (changes since the seed) # buildkit`;
}

/** Notes what became of a group, for `dibble verify`. */
export function reportOutcome({ stage, runs }: Group, outcome: string, tookDelta: boolean): void {
  const step = runs[0]?.step;
  if (!step) return;
  const { span, text } = step.node.statement;
  const targets = runs.flatMap(({ seedMounts }) => seedMounts.map(({ target }) => target));
  stage.build.options.seeding?.graph.reports.push({
    place: `${span.file.name}:${span.startLine}`,
    instruction: maskCredentials(text.replace(/\s+/g, ' ')),
    outcome,
    tookDelta: tookDelta || targets.length > 0,
    folders: [runs[0]?.command.workdir ?? stage.workdir, ...targets],
  });
}
