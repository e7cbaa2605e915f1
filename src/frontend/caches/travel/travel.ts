// `DIBBLE_AUTO=caches`: cache mounts travel with the layer cache. docs/architecture.md has the design.
//
// Invariant: nothing here changes a key of the user's steps, or fails a build. A wrong guess costs a cold run.
import { Memo } from '../../../base/memo.ts';
import type { Engine } from '../../../compile/engine.ts';
import type { Host } from '../../../compile/host.ts';
import { NoSeed } from '../../../compile/seeds/no-seed.ts';
import { scopeOf } from '../../../compile/seeds/rolling/scope.ts';
import { Globals } from '../../../compile/variables/globals.ts';
import type { State } from '../../../llb/state.ts';
import type { BuiltVertex } from '../../../llb/vertex.ts';
import { cacheIdsOf, ignoresCache, inputsFirst } from '../../../llb/walk.ts';
import { CACHE_ARGS, splitList } from '../../../protocol/cache-controls.ts';
import { SEED_ARG } from '../../../protocol/names.ts';
import { hashOf } from '../../../protocol/seeds.ts';
import { TOO_OLD_FOR_HELPER } from '../../engine.ts';
import type { Job } from '../../job.ts';
import { resultId } from '../../result.ts';
import { startSeeding } from '../../seeds.ts';
import { type Cache, cachesOf, type Use, useOf } from '../cache.ts';
import { CacheSteps } from '../steps.ts';
import { markerOf } from './marker.ts';
import { TravellingMount } from './mount.ts';

export class Travel {
  /** Its host notes the cache mounts, and restores them before a step that is solved early. */
  readonly job: Job;
  private readonly steps: CacheSteps;
  private readonly uses: Use[] = [];
  private readonly mounts = new Memo<string, TravellingMount | undefined>();
  /** Each gives the step's marker, once its mounts are ready. */
  private readonly prepared = new Memo<BuiltVertex, State | undefined>();

  private constructor(
    private readonly plain: Job,
    private readonly scope: string,
  ) {
    const { host, engine } = plain;
    this.steps = new CacheSteps(engine);
    const observe: Host['observe'] = (fact) => {
      host.observe?.(fact);
      this.uses.push(...useOf(fact));
    };
    const restoring: Engine = {
      fetch: (state) => engine.fetch(state),
      helper: () => engine.helper(),
      solve: (state, signal) => this.prepare(state).then(() => engine.solve(state, signal)),
    };
    this.job = {
      ...plain,
      host: { ...host, observe, engine: restoring },
      beforeSolving: (state) => this.prepare(state),
    };
  }

  /** Gives undefined, and says why, where no mount can travel. */
  static async start(job: Job): Promise<Travel | undefined> {
    const { engine, host, project, platforms } = job;
    const refuse = (reason: string, hint?: string): undefined =>
      void host.warn({ code: 'cache', message: `cache mounts do not travel, as ${reason}`, spans: [], hint });
    if (!engine.canRunHelper) return refuse(TOO_OLD_FOR_HELPER);
    if (!host.supports('diffop'))
      return refuse('the classic image store exports no more than the image', 'Use `dibble cache save`.');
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
    await Promise.all(this.stepsWithMounts(state).map((step) => this.prepareStep(step)));
  }

  /** Builds `states` if a mount is in use, packs what is new, and gives all that must travel with the cache. */
  async finish(states: readonly State[], build: () => Promise<unknown>): Promise<State[]> {
    const steps = states.flatMap((state) => this.stepsWithMounts(state));
    const markers = await Promise.all(steps.map((step) => this.prepareStep(step)));
    const mounts = [...new Set((await Promise.all(steps.map((step) => this.mountsOf(step)))).flat())];
    if (mounts.some(({ isInUse }) => isInUse)) await build();
    const sent = await Promise.all(mounts.map((mount) => mount.send()));
    return [...markers.filter((marker) => marker !== undefined), ...sent.flat()];
  }

  private stepsWithMounts({ output }: State): BuiltVertex[] {
    const ids = new Set(this.uses.map(({ mount }) => mount.id));
    const steps = output && ids.size > 0 ? [...inputsFirst(output.vertex)] : [];
    return steps.filter((step) => step.kind === 'built').filter((step) => cacheIdsOf(step).some((id) => ids.has(id)));
  }

  private prepareStep(step: BuiltVertex): Promise<State | undefined> {
    return this.prepared.get(step, async () => {
      const inputs = (step.mounts ?? []).flatMap((mount) => ('from' in mount ? mount.from : []));
      const [mounts] = await Promise.all([this.mountsOf(step), ...inputs.map((input) => this.prepare(input))]);
      if (mounts.length === 0) return undefined;
      if (step.info.ignoreCache) for (const mount of mounts) mount.forgo();
      const { engine, nonce } = this.steps;
      // A step above that fails is the build's to report.
      const marker = await markerOf(step, nonce, engine).catch(() => undefined);
      if (!marker?.isCached || inputs.some(ignoresCache)) await Promise.all(mounts.map((mount) => mount.receive()));
      return marker?.state;
    });
  }

  private async mountsOf(step: BuiltVertex): Promise<TravellingMount[]> {
    const ids = cacheIdsOf(step);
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
