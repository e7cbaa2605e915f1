// A mount that Dibble has added never fails a build: its step is tried again as it is written.
import type { AddedCache, AddedMounts } from '../compile/added-mounts/added-mounts.ts';
import { builds } from '../compile/engine.ts';
import { outputAt, runHelper } from '../compile/helper.ts';
import { StatusError } from '../gateway/status.ts';
import { cacheIdsOf } from '../llb/walk.ts';
import { CACHE_MOUNTS } from '../protocol/caches.ts';
import type { Span } from '../syntax/source-file.ts';
import type { Solved } from './files.ts';
import type { Job } from './job.ts';

export type Suspects = ReadonlyMap<Span, readonly AddedCache[]>;

/** The RUNs with added mounts that `error` may have come from. */
export function suspectsOf(error: unknown, { graph: { digests } }: Solved, { inUse }: AddedMounts): Suspects {
  const digest = error instanceof StatusError ? error.failedStep : undefined;
  if (!digest) return new Map();
  const failed = [...digests].find(([, own]) => own === digest)?.[0];
  // Builds that run at once share equal steps, and the error names whichever build's came first.
  if (!failed) return new Map(inUse);
  if (failed.kind !== 'built' || cacheIdsOf(failed).length === 0) return new Map();
  return new Map([...inUse].filter(([place]) => place === failed.info.location));
}

/** Call it once the RUNs have succeeded without their mounts, which shows that the mounts were at fault. */
export async function emptyMounts({ engine, host }: Job, suspects: Suspects): Promise<void> {
  for (const [place, caches] of suspects) {
    for (const { name, mount } of caches) {
      host.warn({
        code: 'cache',
        message: `this RUN failed with ${name}, and then passed without it, so that cache starts anew`,
        spans: [place],
        hint: 'If that happens in every build, the RUN cannot work with a mount there. Take caches out of DIBBLE_AUTO.',
      });
      // The engine empties the mounts of a step that ignores the build cache.
      const info = { name: `[caches] clear ${name}`, ignoreCache: true, exportCache: false };
      const command = {
        args: ['cache-clear', '{}'],
        mounts: [{ ...mount, target: CACHE_MOUNTS.cache }, outputAt(CACHE_MOUNTS.out)],
      };
      if (engine.canRunHelper) await builds(engine, runHelper(engine, command, info).mount(CACHE_MOUNTS.out));
    }
  }
}
