import { messageOf } from '../../base/errors.ts';
import { inBackground } from '../../base/memo.ts';
import { withinSeconds } from '../../base/timeout.ts';
import type { State } from '../../llb/state.ts';
import type { Vertex } from '../../llb/vertex.ts';
import type { SeededStepReport } from '../../protocol/verify.ts';
import type { Diagnostic } from '../../syntax/diagnostic.ts';
import type { Span } from '../../syntax/source-file.ts';
import { builds, type Engine, evaluate } from '../engine.ts';
import type { Context } from '../sources/context.ts';
import { NoSeed } from './no-seed.ts';
import type { SeedSettings } from './settings.ts';

/** Our own steps are over by then. One that is not is the user's, and the rest of the build should not wait for it. */
const OWN_STEP_MILLISECONDS = 700;

/** One seed of a Dockerfile. `id` stays the same when the build is compiled again. */
export interface SeedSite {
  readonly id: string;
  readonly at: Span;
  /** What to do when its seed pass fails. */
  readonly remedy?: string;
}

/** Whether the step that makes `state` out of `below` is the one that has failed. */
export type FailureTest = (state: State, below: State) => Promise<boolean>;

export interface SeedingSetup extends SeedSettings {
  readonly engine: Engine;
  /** Seeds are used as they are, and none is stored or noted. */
  readonly isReadOnly?: boolean;
  /** Why no seed at all can be had on this engine. */
  readonly obstacle?: NoSeed | undefined;
  warn(warning: Diagnostic): void;
  /** When the build began, in milliseconds since 1970. */
  readonly now: number;
  /** The remote of the context's repository, if the client has named it. */
  readonly repository: string | undefined;
  /** Where one of the client's folders, such as `context`, lies in that repository, as far as anyone has said. */
  folderOf(name: string): string | undefined;
  /** The folders of `workspace` that hold this very Dockerfile. */
  findInWorkspace(): Promise<readonly string[]>;
}

/** What a rolling seed has left to do once `result` is built. It gives the states that must travel with the cache. */
export interface Memory {
  readonly result: State;
  store(): Promise<readonly State[]>;
}

/** What one platform's build knows of its seeds, from one compilation to the next. */
export class Seeding {
  private readonly givenUp = new Map<string, NoSeed>();
  private readonly warned = new Set<string>();
  private readonly reads = new Map<Context, Set<string>>();
  private readonly deltas = new Set<Vertex | undefined>();
  private rehearsal: { hasSeed: boolean } | undefined;
  private stages: { readonly state: State }[] = [];
  private memories: Memory[] = [];
  /** A step of a seed pass has its site. One that only runs on top of a seed has none. */
  private watched: { readonly state: State; readonly below: State; readonly site: SeedSite | undefined }[] = [];

  /** What became of each seeded step. */
  reports: SeededStepReport[] = [];

  constructor(readonly setup: SeedingSetup) {}

  /**
   * Compiles with the plain steps, and gives undefined if any had a seed. Seeds solve parts of the graph early, and by
   * then it is known which files the whole build reads, so the client sends them once.
   */
  async rehearse<T>(compile: () => Promise<T>): Promise<T | undefined> {
    const rehearsal = { hasSeed: false };
    this.rehearsal = rehearsal;
    const result = await compile();
    this.rehearsal = undefined;
    return rehearsal.hasSeed ? undefined : result;
  }

  /** Gives undefined in a rehearsal, and has the build compiled again after it. */
  whenReady(): Seeding | undefined {
    if (!this.rehearsal) return this;
    this.rehearsal.hasSeed = true;
    return undefined;
  }

  pathsRead(context: Context): Set<string> {
    const paths = this.reads.get(context) ?? new Set();
    this.reads.set(context, paths);
    return paths;
  }

  /** Of every context that the build reads. A file may reach a step from any of them, through other stages. */
  get ignorePatterns(): string[] {
    return [...new Set(Array.from(this.reads.keys(), ({ ignore }) => ignore.join('\n')))].sort();
  }

  /** Forgets the graph of the compilation before. */
  restart(): void {
    [this.stages, this.memories, this.watched, this.reports] = [[], [], [], []];
  }

  track(stage: { readonly state: State }): void {
    this.stages.push(stage);
  }

  /** Has the engine get on with all that is compiled so far, if `work` turns out to be waiting for a real step. */
  async whileWaiting<T>(work: Promise<T>): Promise<T> {
    const started = new Set<State>();
    const timer = setInterval(() => {
      for (const { state } of this.stages) if (!started.has(state)) inBackground(this.evaluate(state));
      for (const { state } of this.stages) started.add(state);
    }, OWN_STEP_MILLISECONDS);
    return work.finally(() => clearInterval(timer));
  }

  evaluate(state: State): Promise<void> {
    return evaluate(this.setup.engine, state);
  }

  builds(state: State): Promise<boolean> {
    return builds(this.setup.engine, state);
  }

  /** Whether the frontend must see the graph solved: a failure may be a seed's fault, or there is a seed to store. */
  get isInUse(): boolean {
    return this.watched.length > 0 || this.memories.length > 0;
  }

  watchSeedPass(state: State, below: State, site: SeedSite): void {
    this.watched.push({ state, below, site });
  }

  watchDeltaPass(state: State, below: State): void {
    this.watched.push({ state, below, site: undefined });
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

  remember(memory: Memory): void {
    this.memories.push(memory);
  }

  /** A seed that cannot be stored only costs a later build its time. */
  async store(isBuilt: (result: State) => boolean): Promise<State[]> {
    const stored = this.memories.filter(({ result }) => isBuilt(result)).map((memory) => memory.store());
    const outcomes = await Promise.allSettled(stored);
    for (const outcome of outcomes)
      if (outcome.status === 'rejected') this.warnOnce(`the seed could not be stored: ${messageOf(outcome.reason)}`);
    return outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
  }

  /** Why a site has no seed, once that is settled. */
  verdict(site: SeedSite): NoSeed | undefined {
    const { obstacle } = this.setup;
    return obstacle ? this.giveUp(site, obstacle) : this.givenUp.get(site.id);
  }

  giveUp(site: SeedSite, reason: NoSeed): NoSeed {
    this.givenUp.set(site.id, reason);
    this.warnOnce(`building without a seed: ${reason.message}`, site.at, reason.hint);
    return reason;
  }

  warnOnce(message: string, at?: Span, hint?: string): void {
    if (!this.warned.has(message)) this.setup.warn({ code: 'seed', message, spans: at ? [at] : [], hint });
    this.warned.add(message);
  }

  /** Says whose step has failed. After `seed`, the build can be compiled again, and leaves that seed out. */
  async blame(hasFailed: FailureTest, message: string): Promise<'seed' | 'delta' | undefined> {
    const answers = await Promise.all(this.watched.map(({ state, below }) => hasFailed(state, below)));
    const failed = this.watched.filter((_, index) => answers[index]);
    const sites = failed.flatMap(({ site }) => site ?? []);
    if (sites.length === 0) return failed.length > 0 ? 'delta' : undefined;
    for (const site of sites)
      this.giveUp(site, new NoSeed('the seed pass failed', `the seed pass failed: ${message}`, site.remedy));
    return 'seed';
  }

  /** Bounds the wait for a server, to `times` the timeout. */
  withTimeout<T>(what: string, work: (signal: AbortSignal) => Promise<T>, times = 1): Promise<T> {
    const seconds = this.setup.timeout * times;
    const hint = 'If it is only slow, allow more with --build-arg DIBBLE_SEED_TIMEOUT=<seconds>.';
    return withinSeconds(
      seconds,
      () => new NoSeed('no answer', `${what} gave no answer within ${seconds} s`, hint),
      work,
    );
  }
}
