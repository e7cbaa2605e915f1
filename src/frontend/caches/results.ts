import { compareBytes } from '../../base/strings.ts';
import type { Compiled } from '../../compile/compile.ts';
import { emptyImage, type History } from '../../compile/image/config.ts';
import type { BuildOptions } from '../../compile/options.ts';
import { State } from '../../llb/state.ts';
import { LIST_FILE, type ListedCache } from '../../protocol/cache-controls.ts';
import type { Measure, SavedCache } from '../../protocol/caches.ts';
import { PLATFORMS_LABEL, SAVE_LABEL } from '../../protocol/saved-caches.ts';
import { resultId } from '../result.ts';
import type { Cache } from './cache.ts';
import type { CacheSteps, NamedCache } from './steps.ts';

/** What the cache targets give in the place of an image. */

export function resultOf(state: State, options: BuildOptions, saved?: readonly SavedCache[]): Compiled {
  const empty = emptyImage(options.targetPlatform ?? options.buildPlatform);
  const Labels = new Map([...(options.labels ?? []), ...(saved ? [[SAVE_LABEL, JSON.stringify(saved)] as const] : [])]);
  const history = (saved ?? []).reduce<History>(
    (earlier, { id }) => ({ entry: { created_by: `cache ${id}`, comment: SAVE_LABEL }, earlier }),
    undefined,
  );
  const image = { ...empty, config: { ...empty.config, Labels }, history };
  return { state, image, baseConfig: undefined, epoch: undefined, scanTargets: async () => new Map() };
}

export interface MeasuredCache extends NamedCache {
  readonly measure: Measure;
}

export async function measureAll(caches: readonly Cache[], steps: CacheSteps): Promise<MeasuredCache[]> {
  const named = await Promise.all(caches.map((cache) => steps.name(cache)));
  const measures = await steps.measure(named);
  return named.map((cache) => ({ ...cache, measure: measures.get(cache.key) as Measure }));
}

/** A cache that this build does not have, which goes from one save into the next as it is. */
export interface Carried {
  readonly saved: SavedCache;
  readonly archive: { readonly state: State; readonly path: string };
}

/** One layer for each cache, in an order that editing the Dockerfile does not change. */
export async function save(
  caches: readonly MeasuredCache[],
  options: BuildOptions,
  steps: CacheSteps,
  {
    canMerge,
    carried,
    platforms,
  }: { readonly canMerge: boolean; readonly carried: readonly Carried[]; readonly platforms: readonly string[] },
): Promise<Compiled> {
  const sorted = [...new Map(caches.map((cache) => [cache.name, cache])).values()].sort((a, b) =>
    compareBytes(a.name, b.name),
  );
  const layers: { state: State; saved: SavedCache }[] = [];
  if (canMerge)
    layers.push(...(await Promise.all(sorted.map((cache) => steps.pack(cache, cache.measure, State.scratch)))));
  else
    for (const cache of sorted)
      layers.push(await steps.pack(cache, cache.measure, layers.at(-1)?.state ?? State.scratch));
  for (const { saved, archive } of carried) {
    const { platform: _, ...description } = saved;
    const actions = [
      { kind: 'copy', from: archive.state, source: `/${archive.path}`, destination: `/${saved.name}.tar` },
      { kind: 'mkfile', path: `/${saved.name}.json`, mode: 0o644, data: JSON.stringify(description), time: 0 },
    ] as const;
    const onto = canMerge ? State.scratch : (layers.at(-1)?.state ?? State.scratch);
    layers.push({
      state: onto.file(actions, { name: `[caches] keep ${saved.id} of ${saved.platform}`, exportCache: false }),
      saved,
    });
  }
  const states = layers.map(({ state }) => state);
  const state = State.merge(canMerge ? states : states.slice(-1), {
    name: '[caches] stack the layers',
    exportCache: false,
  });
  const labels = new Map([
    ...(options.labels ?? []),
    ...(platforms.length > 1 ? [[PLATFORMS_LABEL, platforms.join()] as const] : []),
  ]);
  return resultOf(
    state,
    { ...options, labels },
    layers.map(({ saved }) => ({ platform: resultId(options), ...saved })),
  );
}

export function list(caches: readonly MeasuredCache[]): State {
  const listed = caches.map(({ id, measure: { files, bytes }, uses }): ListedCache => {
    const places = uses.map(({ node, mount }) => {
      const { file, startLine } = node.statement.span;
      return { file: file.name, line: startLine, target: mount.target };
    });
    // Each platform has its own use of a line.
    const distinct = [...new Map(places.map((place) => [JSON.stringify(place), place])).values()];
    return { id, files, bytes, uses: distinct.sort((a, b) => compareBytes(a.file, b.file) || a.line - b.line) };
  });
  const data = JSON.stringify(listed.sort((a, b) => compareBytes(a.id, b.id)));
  return State.scratch.file([{ kind: 'mkfile', path: `/${LIST_FILE}`, mode: 0o644, data }], { name: '[caches] list' });
}

/** Where one id names several caches, each gets a folder. */
export async function exportFiles(caches: readonly Cache[], steps: CacheSteps): Promise<State> {
  let state = State.scratch;
  for (const cache of caches)
    state = steps.export(cache, { folder: caches.length > 1 ? (await steps.name(cache)).name : '' }, state);
  return state;
}
