// The delta pass of tools that we know. The helper asks their parts what may stay of the seed pass, and resets the rest.
import type { BindMount, Mount } from '../../llb/exec.ts';
import { State } from '../../llb/state.ts';
import {
  type CarryReport,
  type CarryRequest,
  NOTES_FOLDER,
  REPORT_FILE,
  SCRIPT_FOLDER,
  SEED_MOUNTS,
} from '../../protocol/seeds.ts';
import type { Engine } from '../engine.ts';
import { outputAt, readJson, runHelper } from '../helper.ts';
import { labelled } from '../stages/progress.ts';
import { withRuns } from '../stages/trail.ts';
import { describeRun } from './assessment.ts';
import type { SeedIdentity } from './notices.ts';
import { addPass, layAside } from './passes.ts';
import { firstRunOf, type Group, layDown, type View } from './prepared.ts';
import { mountOf } from './scan.ts';
import type { Seeding } from './seeding.ts';

/** How far a step's unknown commands are taken at their word. */
export interface Trust {
  /** It has `--seed`. */
  readonly isFlagged: boolean;
  /** Its seed rests on such a command. */
  readonly isTrusted: boolean;
}

export interface CarrySetup {
  /** The group as it was when the seed was made. */
  readonly seedGroup: Group;
  readonly seedView: View;
  readonly todayView: View;
  /** Of the seed pass. A step keeps the name under which the engine first saw it. */
  readonly label: string;
  readonly trust: Trust;
  readonly shippedPrefixes: readonly string[];
  /** Keeps apart the deltas on two seeds with equal files, such as one from before `--no-cache` and one from after. */
  readonly seedId: string;
}

export interface Carried extends CarrySetup {
  readonly report: Extract<CarryReport, { kind: 'delta' }>;
  /** What the delta pass starts from. */
  readonly start: State;
  /** What a clean pass's RUNs would find, up to the first that is seeded. */
  readonly cleanStarts: readonly State[];
  readonly scripts: State;
}

/** What a pass has written, and when. It must run on the builder that ran the pass. */
export function surveyOf(engine: Engine, before: State, passed: State): State {
  const mounts = [
    mountOf({ state: before }, SEED_MOUNTS.before),
    mountOf({ state: passed }, SEED_MOUNTS.passed),
    outputAt(SEED_MOUNTS.report),
  ];
  const command = { args: ['seed-survey'], mounts, keyRootByContent: true };
  return runHelper(engine, command, { name: '[seed] note what the seed has written' }).mount(SEED_MOUNTS.report);
}

/** It builds the seed pass, and adds nothing to the stage. A text is the reason for a clean pass. */
export async function planCarry(group: Group, setup: CarrySetup, engine: Engine): Promise<Carried | string> {
  const { seedView, todayView } = setup;
  const seed = layAside(setup.seedGroup, seedView, setup.label);
  const today = layAside(group, todayView, undefined);
  const binds = group.runs.flatMap((run) => [...run.binds.keys()]);
  const bindsOf = (view: View, side: string): BindMount[] =>
    binds.map((bind, index) => ({
      kind: 'bind',
      target: `${SEED_MOUNTS.binds}/${side}/${index}`,
      from: view(bind)?.from ?? State.scratch,
      source: bind.source,
    }));
  const mounts = [
    mountOf({ state: seed.before }, SEED_MOUNTS.before),
    mountOf({ state: seed.after }, SEED_MOUNTS.passed),
    mountOf({ state: today.before }, SEED_MOUNTS.today),
    mountOf({ state: surveyOf(engine, seed.before, seed.after) }, SEED_MOUNTS.survey),
    ...bindsOf(seedView, 'seed'),
    ...bindsOf(todayView, 'today'),
    outputAt(SEED_MOUNTS.target, seed.after),
    outputAt(SEED_MOUNTS.report),
  ];
  const request: CarryRequest = {
    runs: group.runs.map(describeRun),
    isFlagged: setup.trust.isFlagged,
    binds: binds.map(({ target }) => target),
    otherMounts: group.runs
      .flatMap(({ command }) => command.mounts ?? [])
      .flatMap(({ kind, target }) => (kind === 'bind' ? [] : target)),
    shippedPrefixes: setup.shippedPrefixes,
    salt: setup.seedId,
  };
  // An empty builder pulls the frontend's image before it loads --cache-from, so only its content can match there.
  const command = { args: ['seed-carry', JSON.stringify(request)], mounts, keyRootByContent: true };
  const execution = runHelper(engine, command, { name: '[seed] compare with the seed, and keep what is still right' });
  const scripts = execution.mount(SEED_MOUNTS.report);
  const report = await readJson<CarryReport>(await engine.solve(scripts), REPORT_FILE);
  if (report.kind === 'clean') return report.reason;
  const cleanStarts = today.belowRuns.slice(0, today.belowRuns.indexOf(today.before) + 1);
  return { ...setup, report, scripts, start: execution.mount(SEED_MOUNTS.target), cleanStarts };
}

/** Adds both passes. If the second fails, `identity` is given up, so the user's own command has the last word. */
export function addCarriedPasses(group: Group, carried: Carried, seeding: Seeding, identity: SeedIdentity): void {
  const { stage, instructions, runs } = group;
  const { trail } = stage;
  const { graph } = seeding;
  addPass(carried.seedGroup, { view: carried.seedView, label: carried.label, seeding, identity });
  graph.watch({ state: carried.start, below: stage.state, pass: 'seed pass', identity });
  stage.addLayer(carried.start, "COPY (today's files, and what is kept of the seed) # buildkit");

  const own: Mount[] = [
    { kind: 'bind', target: SCRIPT_FOLDER, from: carried.scripts },
    { kind: 'tmpfs', target: NOTES_FOLDER },
  ];
  for (const instruction of instructions.slice(instructions.indexOf(firstRunOf(group)))) {
    const below = stage.state;
    if (instruction.kind === 'workdir') stage.addLayer(layDown(instruction, below), instruction.historyLine);
    if (instruction.kind !== 'run') continue;
    const { command, info, historyLine } = instruction;
    const args = carried.report.args[runs.indexOf(instruction)] ?? command.args;
    const mounts = (command.mounts ?? []).map((mount) => (mount.kind === 'bind' && carried.todayView(mount)) || mount);
    const { root } = below.run({ ...command, args, mounts: [...mounts, ...own] }, labelled(info, 'delta pass'));
    stage.addLayer(root, historyLine);
    // A clean pass writes kept and new files in one layer, so the hard links between them hold.
    if (instruction === runs[0]) stage.trail = { ...stage.trail, steps: withRuns(trail, carried.cleanStarts).steps };
    graph.watch({ state: root, below, pass: 'delta pass', identity });
  }
  graph.noteDelta(stage.state);
}
