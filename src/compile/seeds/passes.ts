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
import {
  copiedAside,
  deltaHistoryLine,
  type Group,
  layDown,
  type RunLayer,
  reportOutcome,
  type View,
} from './layers.ts';
import { mountOf } from './scan.ts';
import type { Seeding, SeedSite } from './seeding.ts';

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
  readonly site?: SeedSite | undefined;
}

/** Adds every layer of the group. Returns the stage as it was before the first command. */
export function addPass(group: Group, { view, label, seeding, site }: PassOptions): State {
  const { stage, layers, runs } = group;
  reportOutcome(group, label ?? runs[0]?.mountLabel ?? 'no seed', site !== undefined);
  let copied: State | undefined;
  for (const layer of layers) {
    const below = stage.state;
    if (layer.kind === 'setting') stage.image.record(layer.historyLine);
    else if (layer.kind === 'run') {
      copied ??= below;
      const root = addSeededRun(stage, runWith(layer, view, label ?? layer.mountLabel), layer.seedMounts);
      if (site) seeding?.watchSeedPass(root, below, site);
      else if (layer.seedMounts.length > 0) seeding?.watchDeltaPass(root, below);
    } else {
      const state = layDown(layer, below, view, labelled(layer.info, label));
      if (state.output === below.output) continue;
      if (site) seeding?.watchSeedPass(state, below, site);
      stage.addLayer(state, layer.kind === 'copy' ? layer.copy.historyLine : layer.historyLine);
    }
  }
  return copied ?? stage.state;
}

/** What a seed pass would make, with nothing added to the stage. */
export function passAside({ base, layers }: Group, view: View, label: string): State {
  return layers.reduce((below, layer) => {
    if (layer.kind === 'setting') return below;
    if (layer.kind !== 'run') return layDown(layer, below, view, labelled(layer.info, label));
    const { command, info } = runWith(layer, view, label);
    return below.run(command, info).root;
  }, base);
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
  seedPass: PassOptions & { seeding: Seeding; site: SeedSite },
  delta: Delta,
): State {
  const { stage, layers, copies } = group;
  const { seeding, site } = seedPass;
  const before = addPass(group, seedPass);
  const passed = stage.state;
  const view = updateMounts(group, passed, delta, seeding, site);

  if (copies.length > 0) {
    const updated = updateCopies(group, before, delta, seeding);
    seeding.watchSeedPass(updated, passed, site);
    stage.addLayer(updated, deltaHistoryLine(copies));
  }
  const salt: Mount[] = copies.length === 0 && delta.seedId ? [saltMount(delta.seedId)] : [];
  for (const layer of layers.slice(layers.findIndex(({ kind }) => kind === 'run'))) {
    const below = stage.state;
    if (layer.kind === 'workdir') stage.addLayer(layDown(layer, below), layer.historyLine);
    if (layer.kind === 'run')
      seeding.watchDeltaPass(addSeededRun(stage, runWith(layer, view, 'delta pass', salt), []), below);
  }
  seeding.noteDelta(stage.state);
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
  const layers = group.layers.map((layer) => {
    if (layer.kind !== 'run') return layer;
    return {
      ...layer,
      command: { ...layer.command, mounts: [...(layer.command.mounts ?? []).map(apart), saltMount(salt)] },
    };
  });
  return { ...group, layers };
}

function runWith(layer: RunLayer, view: View, label: string | undefined, more: readonly Mount[] = []): RunLayer {
  const mounts = (layer.command.mounts ?? []).map((mount) => (mount.kind === 'bind' && view(mount)) || mount);
  return { ...layer, command: { ...layer.command, mounts: [...mounts, ...more] }, info: labelled(layer.info, label) };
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
function updateMounts({ stage }: Group, passed: State, delta: Delta, seeding: Seeding, site: SeedSite): View {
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
    seeding.watchSeedPass(state, passed, site);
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
