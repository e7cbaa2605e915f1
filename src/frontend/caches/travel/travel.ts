// `DIBBLE_AUTO=caches`: cache mounts travel with the layer cache. docs/architecture.md has the design.
//
// Invariant: nothing here changes a key of the user's steps, or fails a build. A wrong guess costs a cold run.
import { Memo } from '../../../base/memo.ts';
import type { Fact } from '../../../compile/facts.ts';
import { NoSeed } from '../../../compile/seeds/no-seed.ts';
import { scopeOf } from '../../../compile/seeds/rolling/scope.ts';
import { Globals } from '../../../compile/variables/globals.ts';
import type { State } from '../../../llb/state.ts';
import type { BuiltVertex } from '../../../llb/vertex.ts';
import { cacheIdsOf, ignoresCache } from '../../../llb/walk.ts';
import { CACHE_ARGS, splitList } from '../../../protocol/cache-controls.ts';
import { SEED_ARG } from '../../../protocol/names.ts';
import { hashOf } from '../../../protocol/seeds.ts';
import { TOO_OLD_FOR_HELPER } from '../../engine.ts';
import type { Job } from '../../job.ts';
import { resultId } from '../../result.ts';
import { startSeeding } from '../../seeds.ts';
import { type Cache, cachesOf, stepsOf, travellingUseOf, type Use } from '../cache.ts';
import { restoringHost } from '../restoring-host.ts';
import { CacheSteps } from '../steps.ts';
import { type Marker, markerOf } from './marker.ts';
import { TravellingMount } from './mount.ts';

export class Travel {
  /** Its host notes the cache mounts, and restores them before a step that is solved early. */
  readonly job: Job;
  private readonly steps: CacheSteps;
  private readonly uses: Use[] = [];
  private readonly mounts = new Memo<string, TravellingMount | undefined>();
  private readonly markers = new Memo<BuiltVertex, Marker | undefined>();
  private readonly prepared = new Memo<BuiltVertex, void>();

  private constructor(
    private readonly plain: Job,
    private readonly scope: string,
  ) {
    this.steps = new CacheSteps(plain.engine);
    const beforeSolving = (state: State): Promise<void> => this.prepare(state);
    const note = (fact: Fact): void => void this.uses.push(...travellingUseOf(fact));
    this.job = { ...plain, host: restoringHost(plain, note, beforeSolving), beforeSolving };
  }

  /** Gives undefined, and says why, where no mount can travel. */
  static async start(job: Job): Promise<Travel | undefined> {
    const { engine, host, project, platforms } = job;
    const refuse = (reason: string, hint?: string): undefined =>
      void host.warn({ code: 'cache', message: `cache mounts do not travel, as ${reason}`, spans: [], hint });
    if (!engine.canRunHelper) return refuse(TOO_OLD_FOR_HELPER);
    if (!host.supports('diffop'))
      return refuse('the classic image store exports no more than the image', 'Use `dibble cache save`.');
    if (engine.options.exportsInlineCache)
      return refuse('an inline cache holds no more than the image', 'Use --cache-to with mode=max.');
    // The scope is the seeds' own, even where those are off.
    const [options] = platforms;
    const setup = startSeeding(job, { ...options, buildArgs: new Map(options.buildArgs).set(SEED_ARG, 'on') })?.setup;
    if (!setup) return undefined;
    try {
      const globals = new Globals(project.dockerfile, options);
      return new Travel(job, await scopeOf({ options, project, parentName: undefined, globals }, setup));
    } catch (error) {
      if (!(error instanceof NoSeed)) throw error;
      return refuse('they belong to one project, and the client names no git remote', error.hint);
    }
  }

  /** Restores the mounts of each step of `state` that will run. A restore has no edge in the graph, so it must end first. */
  async prepare(state: State): Promise<void> {
    const steps = this.stepsWithMounts(state);
    const emptying = steps.filter(({ info }) => info.ignoreCache);
    if (emptying.length === 0) return void (await Promise.all(steps.map((step) => this.prepareStep(step))));
    // A marker would run the steps above it, and the next graph would then empty the mounts that they had filled.
    const emptied = await this.mountsOf(emptying);
    for (const mount of await this.mountsOf(steps)) if (!emptied.includes(mount)) await mount.receive();
  }

  /** Call it once `states` are built. It packs what is new, and gives all that must travel with the cache. */
  async finish(states: readonly State[]): Promise<State[]> {
    const steps = states.flatMap((state) => this.stepsWithMounts(state));
    const markers = await Promise.all(steps.map((step) => this.markerOf(step)));
    const used = await this.mountsOf(steps.filter((step, index) => !markers[index]?.isCached || runsAgain(step)));
    const sent = await Promise.all((await this.mountsOf(steps)).map((mount) => mount.send(used.includes(mount))));
    return [...markers.flatMap((marker) => marker?.state ?? []), ...sent.flat()];
  }

  private stepsWithMounts(state: State): BuiltVertex[] {
    const ids = new Set(this.uses.map(({ mount }) => mount.id));
    return ids.size > 0 ? stepsOf(state).filter((step) => cacheIdsOf(step).some((id) => ids.has(id))) : [];
  }

  private prepareStep(step: BuiltVertex): Promise<void> {
    return this.prepared.get(step, async () => {
      const [mounts] = await Promise.all([
        this.mountsOf([step]),
        ...inputsOf(step).map((input) => this.prepare(input)),
      ]);
      const stored = await Promise.all(mounts.map((mount) => mount.hasPacks()));
      if (!stored.includes(true)) return;
      if (runsAgain(step) || !(await this.markerOf(step))?.isCached)
        await Promise.all(mounts.map((mount) => mount.receive()));
    });
  }

  /** A step above it that fails is the build's to report. */
  private markerOf(step: BuiltVertex): Promise<Marker | undefined> {
    return this.markers.get(step, () => markerOf(step, this.steps.engine).catch(() => undefined));
  }

  private async mountsOf(steps: readonly BuiltVertex[]): Promise<TravellingMount[]> {
    const ids = steps.flatMap(cacheIdsOf);
    const caches = cachesOf(this.uses.filter(({ mount }) => ids.includes(mount.id)));
    const mounts = await Promise.all(caches.map((cache) => this.mounts.get(cache.key, () => this.open(cache))));
    return mounts.filter((mount) => mount !== undefined);
  }

  private async open(cache: Cache): Promise<TravellingMount | undefined> {
    const { platforms, host } = this.plain;
    if (cache.spec.from)
      return void (await this.steps.say(`${cache.id} stays behind, as it starts from another stage`));
    const named = await this.steps.name(cache);
    // Jobs for other platforms or targets fill the same mount with other files.
    const [{ target, buildArgs }] = platforms;
    const key = hashOf([this.scope, named.name, platforms.map(resultId).sort(), target?.toLowerCase()]);
    const isCleared = splitList(buildArgs?.get(CACHE_ARGS.clear)).includes(cache.id);
    return new TravellingMount(named, key, isCleared, this.steps, host);
  }
}

function inputsOf({ mounts = [] }: BuiltVertex): State[] {
  return mounts.flatMap((mount) => ('from' in mount ? mount.from : []));
}

function runsAgain(step: BuiltVertex): boolean {
  return step.info.ignoreCache === true || inputsOf(step).some(ignoresCache);
}
