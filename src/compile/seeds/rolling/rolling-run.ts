// A seed that is kept in the build cache. docs/architecture.md walks through it.
import { inBackground } from '../../../base/memo.ts';
import { isImage } from '../../../llb/sources.ts';
import type { State } from '../../../llb/state.ts';
import { showPath } from '../../../tools/paths.ts';
import { builds, evaluate } from '../../engine.ts';
import { shippedPrefixes, shippedStages } from '../../layers/shipped.ts';
import type { Origin } from '../../sources/context.ts';
import { withRuns } from '../../stages/trail.ts';
import { seedOrClean } from '../attempt.ts';
import { addCarriedPasses, type Carried, planCarry, surveyOf, type Trust } from '../carry.ts';
import { type Comparison, changesOf, missingSource, objectionTo } from '../comparison.ts';
import { identityOf } from '../identity.ts';
import { findInputs, type Input, todaysView } from '../inputs.ts';
import { NoSeed } from '../no-seed.ts';
import type { SeedIdentity } from '../notices.ts';
import { addPass, addTwoPasses, layAside, seedView } from '../passes.ts';
import { asWritten, firstRunOf, type Group, markedAsTrusted, shapeOf } from '../prepared.ts';
import { scanToday } from '../scan.ts';
import type { Scanned } from '../scanned.ts';
import type { Seeding } from '../seeding.ts';
import { chooseSeed, describeSeed } from './choose.ts';
import { type Fingerprint, fingerprint, Ledger, type SeedRecord } from './ledger.ts';
import { commitOfContext, materialsOf } from './materials.ts';
import { findIgnoredFile, fixedStates, onePassView, stampsOf, withStamps } from './rolling-inputs.ts';
import { scopeOf } from './scope.ts';
import { whyDownloadsWouldShip } from './shipped-downloads.ts';
import { type Snapshot, Snapshots } from './snapshot.ts';
import { measure, type Wear } from './wear.ts';

/** A seed that today's inputs can be built on. */
interface Usable {
  readonly seed: SeedRecord;
  readonly snapshot: Snapshot;
  /** For the provenance. */
  readonly materials: readonly State[];
  /** For tools that we know, unless the inputs are the seed's own. */
  readonly carried?: Carried;
}

/** `trust` is undefined for commands that we do not know. */
export function seedRolling(plain: Group, seeding: Seeding, trust: Trust | undefined): Promise<void> {
  const group = !trust || trust.isTrusted ? markedAsTrusted(plain) : plain;
  return seedOrClean(plain, { seeding, identity: identityOf(firstRunOf(group).step) }, async () => {
    const { stage } = group;
    const { setup } = seeding;
    const scope = await scopeOf(stage.build, setup);
    // An image is what its digest says, so it has no older version to keep.
    const inputs = await findInputs(group, ({ from }) => !isImage(from), { scope });
    if (inputs.length === 0) throw NoSeed.withoutInputs();
    // An unknown command may keep a stamp in its output, so there a new value starts a new seed.
    const shape = (trust ? withStamps(plain, []) : plain).instructions.map(shapeOf);
    const [ledger, ...scans] = await Promise.all([
      Ledger.open({ scope, stage, shape, below: [group.base, ...fixedStates(group, inputs)] }, setup),
      ...inputs.map((input) => scanToday(setup.engine, input.today, input.selections, true)),
    ]);
    const missing = inputs.map((input, index) => missingSource(input, scans[index] as Scanned)).find(Boolean);
    // The plain step has the error for that.
    if (missing)
      return void addPass(plain, { view: asWritten, label: `no seed (${showPath(missing)} is missing)`, seeding });
    const { origin } = await stage.build.project.context();
    const snapshots = new Snapshots(inputs, seeding, scope);
    await new RollingSeed(group, seeding, trust, { origin, inputs, scans, ledger, snapshots }).addPasses();
  });
}

interface Sources {
  readonly origin: Origin;
  readonly inputs: readonly Input[];
  /** Of today's inputs. */
  readonly scans: readonly Scanned[];
  readonly ledger: Ledger;
  readonly snapshots: Snapshots;
}

class RollingSeed {
  private readonly today: Fingerprint;
  /** Stands for the seed that is chosen. Once that is given up, today's files can still become the next. */
  private readonly identity: SeedIdentity;

  constructor(
    private readonly group: Group,
    private readonly seeding: Seeding,
    private readonly trust: Trust | undefined,
    private readonly sources: Sources,
  ) {
    const digests = sources.scans.map(({ report }) => report.digest);
    this.today = fingerprint([digests, stampsOf(group)], seeding.ignorePatterns);
    this.identity = { ...identityOf(firstRunOf(group).step, 'passes'), remedy: "Today's files become the seed." };
  }

  async addPasses(): Promise<void> {
    const { group, seeding, trust, today } = this;
    const { now, maxAge, isReadOnly } = seeding.setup;
    const limit = { now, maxAge: trust && !trust.isTrusted ? maxAge.known : maxAge.trusted };
    const choice =
      seeding.notices.verdict(this.identity)?.brief ??
      (await chooseSeed(this.sources.ledger, today, (seed, hasFitBefore) => this.trySeed(seed, hasFitBefore), limit));

    if (typeof choice !== 'string' && choice.seed.inputs !== today.inputs) this.addDelta(choice);
    else if (typeof choice !== 'string') this.addOnePass(`one pass (same as ${describeSeed(choice.seed)})`, choice);
    else if (isReadOnly) addPass(group, { view: asWritten, label: `no seed (${choice})`, seeding });
    else this.addOnePass(`no seed (${choice})`, undefined);
  }

  private compareWith({ scans }: Snapshot): Comparison[] {
    const { inputs, scans: today } = this.sources;
    return inputs.map((input, index) => ({ input, today: today[index] as Scanned, seed: scans[index] as Scanned }));
  }

  private async trySeed(seed: SeedRecord, hasFitBefore: boolean): Promise<Usable | string | undefined> {
    const { group, trust, today } = this;
    const snapshot = await this.sources.snapshots.load(seed).catch(() => undefined);
    if (!snapshot || seed.inputs === today.inputs) return snapshot && { seed, snapshot, materials: [] };
    const comparisons = this.compareWith(snapshot);
    for (const comparison of trust || hasFitBefore ? [] : comparisons) {
      const objection = objectionTo(await changesOf(comparison), comparison.input, group);
      if (objection) return objection;
    }
    const ignored = !hasFitBefore && seed.ignore !== today.ignore && (await findIgnoredFile(comparisons));
    const materials = ignored || (await materialsOf(this.sources.origin, seed.commit, this.seeding.setup));
    if (typeof materials === 'string') return materials;

    const { engine } = this.seeding.setup;
    if (!trust) {
      const refusal = !hasFitBefore && (await whyDownloadsWouldShip(group, comparisons, seedPassLabel(seed), engine));
      return refusal || { seed, snapshot, materials };
    }
    const setup = {
      seedGroup: withStamps(group, seed.stamps),
      seedView: seedView(comparisons, false),
      todayView: onePassView(this.sources.inputs),
      label: seedPassLabel(seed),
      trust,
      shippedPrefixes: shippedPrefixes(group.stage.build, group.stage.plan),
      seedId: seed.id,
    };
    const seedPass = layAside(setup.seedGroup, setup.seedView, setup.label);
    const { build, plan, trail } = group.stage;
    // Inputs that have fitted before are likely to be a cache hit, which needs no file of the seed pass.
    if (!hasFitBefore && build.parentName === undefined && shippedStages(build).includes(plan))
      build.options.layouts?.newRunner?.listEarly(seedPass.after, withRuns(trail, seedPass.belowRuns));
    const carried = await planCarry(group, setup, engine).catch(async (error: unknown) => {
      if (await builds(engine, seedPass.after)) throw error;
      return 'the seed pass failed';
    });
    return typeof carried === 'string' ? carried : { seed, snapshot, materials, carried };
  }

  /** Without `usable`, today's inputs become the seed, once they are known to build. */
  private addOnePass(label: string, usable: Usable | undefined): void {
    const { group, seeding, today } = this;
    const { ledger, snapshots, inputs, scans } = this.sources;
    const { stage } = group;
    const seed = usable?.seed ?? ledger.newSeed(today, stampsOf(group));
    const snapshot = inBackground(usable ? Promise.resolve(usable.snapshot) : snapshots.take(seed, scans));
    const before = addPass(group, {
      view: onePassView(inputs),
      label: stage.ignoresCache ? undefined : label,
      seeding,
    });
    const result = stage.state;
    const surveys = this.trust ? [surveyOf(seeding.setup.engine, before, result)] : [];
    const surveyed = inBackground(
      Promise.all(usable ? [] : surveys.map((state) => evaluate(seeding.setup.engine, state))),
    );
    const store = async (): Promise<State[]> => {
      const { states } = await snapshot;
      const named = usable ? seed : { ...seed, commit: await commitOfContext(this.sources.origin, seeding.setup) };
      const [noted] = await Promise.all([ledger.note(ledger.recordOf(today, named)), surveyed]);
      return [...states, noted, ...surveys];
    };
    seeding.graph.storeLater({ result, store });
  }

  private addDelta({ seed, snapshot, materials, carried }: Usable): void {
    const { group, seeding, today, identity } = this;
    const { ledger, inputs } = this.sources;
    const build = ledger.recordOf(today, seed);
    let passed = carried?.start;
    if (carried) addCarriedPasses(group, carried, seeding, identity);
    else {
      const comparisons = this.compareWith(snapshot);
      const seedPass = { view: seedView(comparisons, false), label: seedPassLabel(seed), seeding, identity };
      const delta = { comparisons, today: todaysView(inputs), exact: true, seedId: seed.id, buildId: String(build.at) };
      passed = addTwoPasses(group, seedPass, delta);
    }
    const result = group.stage.state;
    // A build that the ledger knows is likely to be a cache hit, and must not be fetched only to be measured.
    const isNew = !seeding.setup.isReadOnly && !ledger.hasBuilt(today, seed);
    const wear = isNew ? this.wearAfter(build.wear, passed as State, result, carried) : Promise.resolve(build.wear);
    const stored = inBackground(
      wear.then(async (own) => [
        ...snapshot.states,
        ...materials,
        await ledger.note(isNew ? { ...build, wear: own } : build),
      ]),
    );
    seeding.graph.storeLater({ result, store: () => stored });
  }

  /** `start` is what the delta pass has started from. */
  private async wearAfter(
    earlier: Wear | undefined,
    start: State,
    result: State,
    carried: Carried | undefined,
  ): Promise<Wear> {
    const { engine } = this.seeding.setup;
    const { folders = ['/'], redoneBytes = 0, seedBytes: known = earlier?.seedBytes } = carried?.report ?? {};
    const [written, seedBytes] = await Promise.all([
      measure(engine, start, result, folders),
      known ?? measure(engine, this.group.base, start, folders),
    ]);
    const lastBytes = Math.max(0, written - redoneBytes);
    return { seedBytes, lastBytes, totalBytes: (earlier?.totalBytes ?? 0) + lastBytes };
  }
}

function seedPassLabel(seed: SeedRecord): string {
  return `seed pass (${describeSeed(seed)})`;
}
