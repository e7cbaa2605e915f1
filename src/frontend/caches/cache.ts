import type { Fact, FactOf } from '../../compile/facts.ts';
import type { MountSpec } from '../../compile/mounts/spec.ts';
import type { CacheMount } from '../../llb/exec.ts';
import { marshal } from '../../llb/marshal.ts';
import type { State } from '../../llb/state.ts';
import type { BuiltVertex } from '../../llb/vertex.ts';
import { cacheIdsOf, inputsFirst } from '../../llb/walk.ts';

/** One `--mount=type=cache`, for one platform. */
export type Use = FactOf<'mount'> & { readonly mount: CacheMount; readonly placeholders?: readonly string[] };

export function useOf(fact: Fact): Use[] {
  return fact.kind === 'mount' && fact.mount?.kind === 'cache' ? [{ ...fact, mount: fact.mount }] : [];
}

/** The mounts that Dibble adds travel too, and are in no save. */
export function travellingUseOf(fact: Fact): Use[] {
  if (fact.kind !== 'added-cache') return useOf(fact);
  const { name, mount, placeholders } = fact.cache;
  const spec = { type: 'cache', from: '', source: '', target: mount.target, id: name } as const;
  return [{ kind: 'mount', node: fact.node, stage: fact.stage, spec, mount, id: name, placeholders }];
}

/** One folder on the builder. An id names several if its mounts differ in `from`, `uid`, `gid` or `mode`. */
export interface Cache {
  /** Tells caches apart within one build. */
  readonly key: string;
  /** As users know it: without BUILDKIT_CACHE_MOUNT_NS. */
  readonly id: string;
  /** Of the first use. */
  readonly spec: MountSpec;
  /** How a step of ours reaches the folder that the user's steps get. */
  readonly mount: Omit<CacheMount, 'target'>;
  readonly uses: readonly Use[];
}

/** In the order of their first use, so a cache comes after those that its `from=` stage uses. */
export function cachesOf(uses: readonly Use[]): Cache[] {
  const caches = new Map<string, Cache>();
  for (const use of uses) {
    const { id, from } = use.mount;
    // With no `from`, every `source` is a part of one folder.
    const source = from.output && use.mount.source;
    const base = from.output && [marshal(from).digests.get(from.output.vertex), from.output.index];
    const key = JSON.stringify([id, base, source]);
    const all = [...(caches.get(key)?.uses ?? []), use];
    // BuildKit makes a second, empty folder for whoever finds the first one taken. Only `locked` waits for it instead.
    const sharing = all.every(({ mount }) => mount.sharing === 'shared') ? 'shared' : 'locked';
    const mount = { kind: 'cache', id, from, source, sharing } as const;
    caches.set(key, { key, id: use.id, spec: (all[0] ?? use).spec, mount, uses: all });
  }
  return [...caches.values()];
}

export const idsOf = (caches: readonly Cache[]): string => [...new Set(caches.map(({ id }) => id))].join(', ');

/** Every step that `state` is made from, but for those of a graph that somebody else marshalled. */
export function stepsOf({ output }: State): BuiltVertex[] {
  return output ? [...inputsFirst(output.vertex)].filter((vertex) => vertex.kind === 'built') : [];
}

/** The ids, with their namespace, of the caches that making `state` may mount. */
export function mountedIds(state: State): Set<string> {
  return new Set(stepsOf(state).flatMap(cacheIdsOf));
}
