import type { Definition } from '../gen/llb_pb.ts';
import type { Marshalled } from '../llb/marshal.ts';
import { cacheIdsOf } from '../llb/walk.ts';

/**
 * The engine empties the cache mounts of a step that ignores the build cache, once for each graph that says so, even
 * after the step has filled them. So only the first graph says so. The others get that step's result all the same.
 */
export class EmptiedCaches {
  private readonly stepsRun = new Set<string>();

  /** The graph to submit, and what to call once it has been built. */
  prepare({ definition, digests }: Marshalled): { definition: Definition; noteBuilt(): void } {
    const emptying = [...digests].flatMap(([step, digest]) =>
      step.kind === 'built' && step.info.ignoreCache && cacheIdsOf(step).length > 0 ? digest : [],
    );
    const metadata = { ...definition.metadata };
    for (const digest of emptying) {
      const own = metadata[digest];
      if (own && this.stepsRun.has(digest)) metadata[digest] = { ...own, ignoreCache: false };
    }
    return {
      definition: { ...definition, metadata },
      noteBuilt: () => {
        for (const digest of emptying) this.stepsRun.add(digest);
      },
    };
  }
}
