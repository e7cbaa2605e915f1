// Lays a group down once, or as a seed pass and a delta pass. Both spellings and every kind of seed end here.

import type { BindMount, Mount } from '../../llb/exec.ts';
import type { State } from '../../llb/state.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import { type DeltaRequest, SEED_MOUNTS } from '../../protocol/seeds.ts';
import { outputAt, runHelper } from '../helper.ts';
import { addSeededRun } from '../mounts/seed.ts';
import { labelled } from '../stages/progress.ts';
import { type Comparison, copyDestinations, isIdentical } from './comparison.ts';
import { viewOf } from './inputs.ts';
import type { SeedIdentity } from './notices.ts';
import {
  copiedAside,
  deltaHistoryLine,
  type Group,
  groupOf,
  layDown,
  type PreparedRun,
  reportOutcome,
  type View,
} from './prepared.ts';
import { mountOf } from './scan.ts';
import type { Seeding } from './seeding.ts';

/** What the delta pass is to make of the seed pass. */
export interface Delta {
  readonly comparisons: readonly Comparison[];
  readonly today: View;
  /** See DeltaRequest. */
  readonly exact: boolean;
  /** Keeps apart the deltas on two seeds with equal files, such as one from before `--no-cache` and one from after. */
  readonly seedId: string;
  /** New whenever the seed pass may have run again since the last build with these inputs. */
  readonly buildId: string;
}

interface PassOptions {
  readonly view: View;
  readonly label: string | undefined;
  readonly seeding?: Seeding | undefined;
  /** Makes it a seed pass, whose failure is not the build's. */
  readonly identity?: SeedIdentity | undefined;
}

/** Adds every layer of the group. Returns the stage as it was before the first seeded command. */
export function addPass(group: Group, { view, label, seeding, identity }: PassOptions): State {
  const { stage, instructions, runs } = group;
  reportOutcome(group, label ?? runs[0]?.mountLabel ?? 'no seed', identity !== undefined);
  let copied: State | undefined;
  for (const instruction of instructions) {
    const below = stage.state;
    if (instruction.kind === 'setting') stage.image.record(instruction.historyLine);
    else if (instruction.kind === 'run') {
      const isSeeded = runs.includes(instruction);
      if (isSeeded) copied ??= below;
      const root = addSeededRun(
        stage,
        runWith(instruction, view, isSeeded || identity ? (label ?? instruction.mountLabel) : undefined),
        instruction.seedMounts,
      );
      if (identity) seeding?.graph.watch({ state: root, below, pass: 'seed pass', identity });
      else if (instruction.seedMounts.length > 0)
        seeding?.graph.watch({ state: root, below, pass: 'delta pass', identity: undefined });
    } else {
      const state = layDown(instruction, below, view, labelled(instruction.info, label));
      if (state.output === below.output) continue;
      if (identity) seeding?.graph.watch({ state, below, pass: 'seed pass', identity });
      stage.addLayer(state, instruction.kind === 'copy' ? instruction.copy.historyLine : instruction.historyLine);
    }
  }
  return copied ?? stage.state;
}

export interface PassAside {
  /** What its first seeded command finds. */
  readonly before: State;
  readonly after: State;
  /** What each of its RUNs finds, seeded or not, in their order. */
  readonly belowRuns: readonly State[];
}

/** Nothing is added to the stage. */
export function layAside({ base, instructions, runs }: Group, view: View, label: string | undefined): PassAside {
  let [before, after] = [base, base];
  const belowRuns: State[] = [];
  for (const instruction of instructions) {
    if (instruction === runs[0]) before = after;
    if (instruction.kind === 'run') {
      const { command, info } = runWith(instruction, view, label);
      belowRuns.push(after);
      after = after.run(command, info).root;
    } else if (instruction.kind !== 'setting')
      after = layDown(instruction, after, view, labelled(instruction.info, label));
  }
  return { before, after, belowRuns };
}

/** The seed's files, less the sources that it did not have. */
export function seedView(comparisons: readonly Comparison[], leavesOutMissing: boolean): View {
  return viewOf(
    comparisons.map(({ input }) => input),
    (_, index, { selection, source }) => {
      const { files, report } = (comparisons[index] as Comparison).seed;
      return !leavesOutMissing || report.selections[selection]?.found[source] ? files : undefined;
    },
  );
}

/** Returns the result of the seed pass. */
export function addTwoPasses(
  group: Group,
  seedPass: PassOptions & { seeding: Seeding; identity: SeedIdentity },
  delta: Delta,
): State {
  const { stage, instructions, copies } = group;
  const { seeding, identity } = seedPass;
  const before = addPass(group, seedPass);
  const passed = stage.state;
  const view = updateMounts(group, passed, delta, seeding, identity);

  if (copies.length > 0) {
    const updated = updateCopies(group, before, delta, seeding);
    seeding.graph.watch({ state: updated, below: passed, pass: 'seed pass', identity });
    stage.addLayer(updated, deltaHistoryLine(copies));
  }
  const salt: Mount[] = copies.length === 0 && delta.seedId ? [saltMount(delta.seedId)] : [];
  for (const instruction of instructions.slice(instructions.findIndex(({ kind }) => kind === 'run'))) {
    const below = stage.state;
    if (instruction.kind === 'workdir') stage.addLayer(layDown(instruction, below), instruction.historyLine);
    if (instruction.kind !== 'run') continue;
    const state = addSeededRun(stage, runWith(instruction, view, 'delta pass', salt), []);
    seeding.graph.watch({ state, below, pass: 'delta pass', identity: undefined });
  }
  seeding.graph.noteDelta(stage.state);
  return passed;
}

/** Changes a step's cache key. Under /dev, a mount leaves no trace in the layer. */
function saltMount(salt: string): Mount {
  return { kind: 'tmpfs', target: `/dev/.${salt}` };
}

/** The group with commands that no cache has seen, and that fill none of the project's cache mounts. */
export function afresh(group: Group, salt: string): Group {
  const apart = (mount: Mount): Mount =>
    mount.kind === 'cache' ? { ...mount, id: `dibble-verify${mount.id}` } : mount;
  const instructions = group.instructions.map((instruction) => {
    if (instruction.kind !== 'run' || !group.runs.includes(instruction)) return instruction;
    return {
      ...instruction,
      command: { ...instruction.command, mounts: [...(instruction.command.mounts ?? []).map(apart), saltMount(salt)] },
    };
  });
  return groupOf(
    group.stage,
    group.base,
    instructions,
    group.runs.map(({ step }) => step),
  );
}

function runWith(
  instruction: PreparedRun,
  view: View,
  label: string | undefined,
  more: readonly Mount[] = [],
): PreparedRun {
  const mounts = (instruction.command.mounts ?? []).map((mount) => (mount.kind === 'bind' && view(mount)) || mount);
  return {
    ...instruction,
    command: { ...instruction.command, mounts: [...mounts, ...more] },
    info: labelled(instruction.info, label),
  };
}

/** The engine copies today's files to one side, with COPY's own rules, and the helper brings over what differs. */
function updateCopies(
  group: Group,
  before: State,
  { comparisons, today, exact, seedId }: Delta,
  seeding: Seeding,
): State {
  const { stage, base, copies } = group;
  // To key a whole stage by its content is to read every file of it.
  const mounts = [
    mountOf({ state: base }, SEED_MOUNTS.base),
    mountOf({ state: before }, SEED_MOUNTS.before),
    mountOf({ state: copiedAside(group, today) }, SEED_MOUNTS.today),
  ];
  const request = {
    destinations: copyDestinations(group, comparisons),
    isMount: false,
    exact,
    workdir: stage.workdir,
    salt: seedId,
  };
  return update(stage.state, mounts, request, labelled(copies.at(-1)?.info ?? {}, 'delta pass'), seeding);
}

/**
 * A bind mount gets the seed's files, brought up to date, so that unchanged ones keep their times. That result is no
 * layer on the seed pass, and could outlive it: `buildId` keeps times from an earlier run of the pass from being used.
 */
function updateMounts({ stage }: Group, passed: State, delta: Delta, seeding: Seeding, identity: SeedIdentity): View {
  const mounted = delta.comparisons.filter(({ input }) => input.mountedBy);
  const updated = mounted.map((comparison) => {
    const { input, seed } = comparison;
    if (isIdentical(comparison)) return seed.files;
    const mounts = [
      mountOf({ state: passed }, SEED_MOUNTS.passed),
      mountOf({ state: seed.files }, SEED_MOUNTS.before),
      mountOf(input.today, SEED_MOUNTS.today),
    ];
    const destinations = input.reads.map(({ reader }) => ({ path: reader.source ?? '/' }));
    const request = { destinations, isMount: true, exact: true, workdir: stage.workdir, salt: delta.buildId };
    const state = update(
      seed.files,
      mounts,
      request,
      { name: '[seed] update the mounted files', exportCache: false },
      seeding,
    );
    seeding.graph.watch({ state, below: passed, pass: 'seed pass', identity });
    return state;
  });
  return viewOf(
    mounted.map(({ input }) => input),
    (_, index) => updated[index],
  );
}

function update(
  target: State,
  others: readonly BindMount[],
  request: DeltaRequest,
  info: StepInfo,
  { setup }: Seeding,
): State {
  const mounts: BindMount[] = [...others, outputAt(SEED_MOUNTS.target, target)];
  // An empty builder pulls the frontend's image before it loads --cache-from, so only its content can match there.
  const command = { args: ['seed-delta', JSON.stringify(request)], mounts, keyRootByContent: true };
  return runHelper(setup.engine, command, info).mount(SEED_MOUNTS.target);
}
