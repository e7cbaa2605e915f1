import type { State } from './state.ts';
import type { BuiltVertex, Vertex } from './vertex.ts';

/** A post-order walk on a stack of its own, as a graph can be deeper than the call stack. */
export function* inputsFirst(root: Vertex): Generator<Vertex> {
  const seen = new Set<Vertex>([root]);
  const stack = [{ vertex: root, next: 0 }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const inputs = top.vertex.kind === 'built' ? top.vertex.inputs : [];
    if (top.next === inputs.length) {
      stack.pop();
      yield top.vertex;
      continue;
    }
    const vertex = inputs[top.next++]?.vertex;
    if (!vertex || seen.has(vertex)) continue;
    seen.add(vertex);
    stack.push({ vertex, next: 0 });
  }
}

/** Whether a step that `state` depends on runs again whatever the cache holds. */
export function ignoresCache({ output }: State): boolean {
  if (!output) return false;
  return [...inputsFirst(output.vertex)].some((vertex) => vertex.kind === 'built' && vertex.info.ignoreCache);
}

/** Of the cache mounts of one step. */
export function cacheIdsOf({ mounts = [] }: BuiltVertex): string[] {
  return mounts.flatMap((mount) => (mount.kind === 'cache' ? mount.id : []));
}
