// `RUN --seed` with no point. docs/architecture.md walks through it.

import { inBackground } from '../../../base/memo.ts';
import { isImage } from '../../../llb/sources.ts';
import { State } from '../../../llb/state.ts';
import { compileIgnore } from '../../../syntax/patterns.ts';
import type { Step } from '../../stages/step.ts';
import { seedOrClean } from '../attempt.ts';
import { type Change, showPath } from '../changes.ts';
import { type Comparison, changesOf, missingSource, objectionTo } from '../comparison.ts';
import { findHazard } from '../hazards/find.ts';
import { findInputs, type Input, todaysView, viewOf } from '../inputs.ts';
import { asWritten, type Group, type Reader, shapeOf, type View } from '../layers.ts';
import { NoSeed } from '../no-seed.ts';
import { addPass, addTwoPasses, seedView } from '../passes.ts';
import { scanToday } from '../scan.ts';
import type { Scanned } from '../scanned.ts';
import type { Seeding } from '../seeding.ts';
import { siteOf } from '../site.ts';
import { type Choice, chooseSeed, describeSeed, type Judge } from './choose.ts';
import { fingerprint, Ledger, type SeedRecord } from './ledger.ts';
import { scopeOf } from './scope.ts';
import { type Snapshot, Snapshots } from './snapshot.ts';

export function seedRolling(group: Group, step: Step, seeding: Seeding): Promise<void> {
  return seedOrClean(group, { seeding, site: siteOf(step) }, () => addPasses(group, step, seeding));
}

async function addPasses(group: Group, step: Step, seeding: Seeding): Promise<void> {
  const { stage } = group;
  const { setup } = seeding;
  const scope = await scopeOf(stage.build, setup);
  // An image is what its digest says, so it has no older version to keep.
  const inputs = await findInputs(group, ({ from }) => !isImage(from), { scope });
  if (inputs.length === 0) throw NoSeed.withoutInputs();
  const place = { scope, stage, shape: group.layers.map(shapeOf), below: [group.base, ...fixedStates(group, inputs)] };
  const [ledger, ...scans] = await Promise.all([
    Ledger.open(place, setup),
    ...inputs.map((input) => scanToday(setup.engine, input.today, input.selections, true)),
  ]);
  const missing = inputs.map((input, index) => missingSource(input, scans[index] as Scanned)).find(Boolean);
  if (missing) {
    // The plain step has the error for that.
    addPass(group, { view: asWritten, label: `no seed (${showPath(missing)} is missing)`, seeding });
    return;
  }

  const today = fingerprint(
    scans.map(({ report }) => report.digest),
    seeding.ignorePatterns,
  );
  const snapshots = new Snapshots(inputs, seeding, scope);
  const compare = (snapshot: Snapshot): Comparison[] =>
    inputs.map((input, index) => ({ input, today: scans[index] as Scanned, seed: snapshot.scans[index] as Scanned }));
  const judge: Judge<Snapshot> = {
    load: (seed) => snapshots.load(seed),
    objection: async (seed, snapshot) =>
      (await firstObjection(compare(snapshot), group, seed.ignore !== today.ignore)) ??
      findHazard(group, compare(snapshot), { engine: setup.engine, label: seedPassLabel(seed), isRolling: true }),
  };
  const site = { ...siteOf(step, 'seed pass'), remedy: "Today's files become the seed." };
  const failure = seeding.verdict(site);
  const choice: Choice<Snapshot> = failure ? { reason: failure.brief } : await chooseSeed(ledger, today, judge, setup);

  if ('reason' in choice && setup.isReadOnly)
    return void addPass(group, { view: asWritten, label: `no seed (${choice.reason})`, seeding });

  const seed = 'seed' in choice ? choice.seed : ledger.newSeed(today);
  const snapshot = inBackground('seed' in choice ? Promise.resolve(choice.content) : snapshots.take(seed, scans));
  const build = ledger.recordOf(today, seed);
  const store = async (): Promise<State[]> => [...(await snapshot).states, await ledger.note(build)];
  if ('reason' in choice || seed.inputs === today.inputs) {
    const label = 'reason' in choice ? `no seed (${choice.reason})` : `one pass (same as ${describeSeed(seed)})`;
    addPass(group, { view: onePassView(inputs), label: stage.ignoresCache ? undefined : label, seeding });
    // Inputs become the seed only once they are known to build.
    seeding.remember({ result: stage.state, store });
    return;
  }
  const comparisons = compare(choice.content);
  const seedPass = { view: seedView(comparisons, false), label: seedPassLabel(seed), seeding, site };
  const delta = { comparisons, today: todaysView(inputs), exact: true, seedId: seed.id, buildId: String(build.at) };
  const passed = addTwoPasses(group, seedPass, delta);
  const stored = inBackground(build === ledger.builds[0] ? store() : seeding.evaluate(passed).then(store));
  seeding.remember({ result: passed, store: () => stored });
}

function seedPassLabel(seed: SeedRecord): string {
  return `seed pass (${describeSeed(seed)})`;
}

/** What the steps read besides their inputs: images, seed mounts and heredoc scripts. */
function fixedStates({ copies, runs }: Group, inputs: readonly Input[]): State[] {
  const mounts = runs.flatMap(({ command }) => command.mounts ?? []).filter((mount) => mount.kind === 'bind');
  const read = new Set(inputs.flatMap(({ reads }) => reads.map(({ reader }) => reader)));
  const readers: Reader[] = [...copies.flatMap(({ actions }) => actions), ...mounts];
  const seedMounts = runs.flatMap((run) => run.seedMounts.map(({ content }) => content));
  return [...new Set(readers.filter((reader) => !read.has(reader)).map(({ from }) => from)), ...seedMounts];
}

/**
 * The first pass reads today's files, and a later seed pass finds it in the cache because the snapshot has the same
 * content. But the root of a folder on the client has a key that no copy of it can have, so this reads a copy too.
 */
function onePassView(inputs: readonly Input[]): View {
  const info = { name: '[seed] take the inputs', exportCache: false };
  const states = inputs.map(({ today: { state, fromClient } }) =>
    fromClient
      ? State.scratch.file([{ kind: 'copy', from: state, source: '/', destination: '/', contentsOnly: true }], info)
      : state,
  );
  return viewOf(inputs, (_, index) => states[index]);
}

async function firstObjection(
  comparisons: readonly Comparison[],
  group: Group,
  hasNewIgnore: boolean,
): Promise<string | undefined> {
  for (const comparison of comparisons) {
    const changes = await changesOf(comparison);
    const objection =
      objectionTo(changes, comparison.input, group) ?? (hasNewIgnore && ignoredFile(changes, comparison.input));
    if (objection) return objection;
  }
  return undefined;
}

/** The seed pass may have copied it into its output. A stage may have had it from the context under any name. */
function ignoredFile(changes: readonly Change[], { ignore, from }: Input): string | undefined {
  const rules = compileIgnore(ignore);
  const gone = changes.find(({ kind, path }) => kind === 'removed' && (from !== undefined || rules.ignores(path)));
  return gone && `the last one holds ${showPath(gone.path, from)}, which may be ignored now`;
}
