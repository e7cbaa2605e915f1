import { AddedMounts } from '../compile/added-mounts/added-mounts.ts';
import type { Compiled } from '../compile/compile.ts';
import { Layouts, type Obstacle } from '../compile/layers/layouts.ts';
import type { BuildOptions } from '../compile/options.ts';
import { Rehearsal } from '../compile/rehearsal.ts';
import type { State } from '../llb/state.ts';
import { isReplay, type SeededStepReport } from '../protocol/verify.ts';
import { emptyMounts, type Suspects, suspectsOf } from './added-mounts.ts';
import { type GatewayEngine, TOO_OLD_FOR_HELPER } from './engine.ts';
import type { Solved } from './files.ts';
import type { Job } from './job.ts';
import { INLINE_CACHE_ARG } from './options/options.ts';
import { recover, startSeeding } from './seeds.ts';

const KEEP_NAME = '[internal] keep what later builds will need in the cache';
const KEEP_IN_CACHE = { name: KEEP_NAME, group: { id: KEEP_NAME, name: KEEP_NAME } };

export interface SolvedImage {
  /** What is exported. The result's `state` stays the plain one, which is cheaper to mount. */
  readonly solved: Solved;
  /** The same, as a graph. */
  readonly exported: State;
  /** Steps are attached to it for the cache's sake. */
  readonly hasKeptSteps: boolean;
  readonly seededSteps: readonly SeededStepReport[];
  readonly layouts: readonly string[];
  readonly mounts: readonly string[];
}

/**
 * Compiles and solves until no step fails on a seed or an added mount. The whole graph is solved each time, so a result that is cached needs
 * no seed pass. A graph with no seed and no layout is left for the engine to solve.
 */
export async function solveImage<Result extends Compiled>(
  job: Job,
  options: BuildOptions,
  compile: (options: BuildOptions) => Promise<Compiled>,
  finish: (compiled: Compiled) => Promise<Result>,
): Promise<Result & SolvedImage> {
  const seeding = startSeeding(job, options);
  const imageSolved = new AbortController();
  const layouts = startLayouts(job, imageSolved.signal);
  const rehearsal = new Rehearsal();
  // `dibble verify` tells a seed's faults by what differs, so both its builds must run the other steps alike.
  const addedMounts = seeding && (!options.verify || isReplay(options.verify)) ? new AddedMounts() : undefined;
  const helpers = { seeding, layouts, addedMounts };
  const rehearsed = seeding && (await compile({ ...options, ...helpers, rehearsal }));
  let suspects: Suspects = new Map();
  const withoutSeeds = rehearsal.needsEngine ? undefined : rehearsed;
  for (;;) {
    seeding?.restart();
    layouts.restart();
    addedMounts?.restart();
    const compiled = await finish(withoutSeeds ?? (await compile({ ...options, ...helpers, isForResult: true })));
    await job.beforeSolving?.(compiled.state);
    const { state, image } = (await compiled.asShipped?.()) ?? compiled;
    const { outcome } = layouts;
    if (outcome.mustCompileAgain) continue;

    if (seeding && (seeding.graph.isInUse || addedMounts?.inUse.size || suspects.size > 0)) {
      const solved = await job.engine.solve(state);
      try {
        await solved.evaluate();
      } catch (error) {
        const more: Suspects = addedMounts ? suspectsOf(error, solved, addedMounts) : new Map();
        for (const place of more.keys()) addedMounts?.giveUp(place);
        if (more.size === 0) await recover(error, job, solved, seeding);
        // Where a seed has been blamed, the failure says nothing of the mounts.
        suspects = more.size === 0 ? more : new Map([...suspects, ...more]);
        continue;
      }
    }
    // Even if the step has not failed again, its image is not laid out, and may hold what a seed pass left.
    if (outcome.failure) throw outcome.failure;
    await emptyMounts(job, suspects);

    const kept = [...outcome.plans, ...((await seeding?.graph.store(() => true)) ?? [])];
    // An engine with no diff can export no more than the image's own layers.
    const canKeep = job.host.supports('diffop') && state.output !== undefined;
    const hasKeptSteps = canKeep && kept.length > 0;
    const exported = hasKeptSteps ? state.dependingOn(kept, KEEP_IN_CACHE) : state;
    const solved = await job.engine.solve(exported);
    imageSolved.abort();
    const seededSteps = seeding?.graph.reports ?? [];
    const mounts = [...(addedMounts?.reports ?? [])];
    return { ...compiled, image, solved, exported, hasKeptSteps, seededSteps, layouts: outcome.reports, mounts };
  }
}

/**
 * From a cache of several results that share steps, the engine finds only one result's again. So the first platform's
 * is made to depend on the others', which leaves one graph with one end. `more` belongs to the build as a whole.
 */
export async function joinedForCache<Image extends SolvedImage>(
  { engine }: Job,
  images: readonly Image[],
  more: readonly State[] = [],
): Promise<readonly Image[]> {
  const [first, ...others] = images.filter(
    ({ hasKeptSteps, exported }) => hasKeptSteps || (more.length > 0 && exported.output),
  );
  const kept = [...others.map(({ exported }) => exported), ...more];
  if (!first || kept.length === 0) return images;
  const solved = await engine.solve(first.exported.dependingOn(kept, KEEP_IN_CACHE));
  return images.with(images.indexOf(first), { ...first, solved });
}

function startLayouts({ engine, host }: Job, signal: AbortSignal): Layouts {
  return new Layouts({
    engine: host.engine ?? engine,
    obstacle: obstacleToLayouts(engine),
    place: ['context', 'dockerfile'].map((name) => engine.options.get(`vcs:localdir:${name}`)).join(),
    unpacksImages: engine.options.isDockersOwnBuilder,
    importsCache: engine.importsCache,
    signal,
  });
}

function obstacleToLayouts({ canRunHelper, options }: GatewayEngine): Obstacle | undefined {
  if (!canRunHelper) return { reason: TOO_OLD_FOR_HELPER };
  if (!options.exportsInlineCache) return undefined;
  return {
    reason: `the cache that ${INLINE_CACHE_ARG} asks for would hold none of its steps`,
    hint: `Use --cache-to type=registry,mode=max in the place of ${INLINE_CACHE_ARG}.`,
  };
}
