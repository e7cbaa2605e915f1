// What one compilation has put into the graph for its seeds.
import { messageOf } from '../../base/errors.ts';
import type { State } from '../../llb/state.ts';
import type { Vertex } from '../../llb/vertex.ts';
import type { SeededStepReport } from '../../protocol/verify.ts';
import { NoSeed } from './no-seed.ts';
import type { SeedIdentity, SeedNotices } from './notices.ts';

/** Whether the step that makes `state` out of `below` is the one that has failed. */
export type FailureTest = (state: State, below: State) => Promise<boolean>;

/** What a rolling seed has left to do once `result` is built. It gives the states that must travel with the cache. */
export interface PendingSeed {
  readonly result: State;
  store(): Promise<readonly State[]>;
}

export interface WatchedStep {
  readonly state: State;
  readonly below: State;
  readonly pass: 'seed pass' | 'delta pass';
  /** The seed to give up if the step fails. Without it, the failure is the build's. */
  readonly identity: SeedIdentity | undefined;
}

export class SeededGraph {
  /** What became of each seeded step. */
  readonly reports: SeededStepReport[] = [];
  /** The stages that are being compiled. */
  readonly stages: { readonly state: State }[] = [];
  private readonly pending: PendingSeed[] = [];
  private readonly watched: WatchedStep[] = [];
  private readonly deltas = new Set<Vertex | undefined>();

  constructor(private readonly notices: SeedNotices) {}

  /** Whether the frontend must see the graph solved: a failure may be a seed's fault, or there is a seed to store. */
  get isInUse(): boolean {
    return this.watched.length > 0 || this.pending.length > 0;
  }

  watch(step: WatchedStep): void {
    this.watched.push(step);
  }

  noteDelta({ output }: State): void {
    this.deltas.add(output?.vertex);
  }

  /** No build has had such a state before, so no seed pass on top of it can be in the cache. */
  standsOnDelta({ output }: State): boolean {
    // A step's first input is the filesystem that it changes.
    for (let step = output?.vertex; step?.kind === 'built'; step = step.inputs[0]?.vertex)
      if (this.deltas.has(step)) return true;
    return false;
  }

  storeLater(seed: PendingSeed): void {
    this.pending.push(seed);
  }

  /** A seed that cannot be stored only costs a later build its time. */
  async store(isBuilt: (result: State) => boolean): Promise<State[]> {
    const outcomes = await Promise.allSettled(
      this.pending.filter(({ result }) => isBuilt(result)).map((seed) => seed.store()),
    );
    for (const outcome of outcomes)
      if (outcome.status === 'rejected')
        this.notices.warnOnce(`the seed could not be stored: ${messageOf(outcome.reason)}`);
    return outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
  }

  /** Says whose step has failed. After `seed`, the build can be compiled again, and leaves that seed out. */
  async blame(hasFailed: FailureTest, message: string): Promise<'seed' | 'delta' | undefined> {
    const answers = await Promise.all(this.watched.map(({ state, below }) => hasFailed(state, below)));
    const failed = this.watched.filter((_, index) => answers[index]);
    for (const { pass, identity } of failed)
      if (identity)
        this.notices.giveUp(
          identity,
          new NoSeed(`the ${pass} failed`, `the ${pass} failed: ${message}`, identity.remedy),
        );
    if (failed.some(({ identity }) => identity)) return 'seed';
    return failed.length > 0 ? 'delta' : undefined;
  }
}
