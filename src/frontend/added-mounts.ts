// A mount that Dibble has added never fails a build: its step is tried again as it is written.

import { messageOf } from '../base/errors.ts';
import type { AddedMounts } from '../compile/added-mounts/added-mounts.ts';
import type { FactOf } from '../compile/facts.ts';
import { StatusError } from '../gateway/status.ts';
import { cacheIdsOf } from '../llb/walk.ts';
import type { Span } from '../syntax/source-file.ts';
import { cachesOf, travellingUseOf } from './caches/cache.ts';
import type { Solved } from './files.ts';
import type { Job } from './job.ts';

export type Suspects = ReadonlyMap<Span, readonly FactOf<'added-cache'>[]>;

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
  for (const [place, facts] of suspects) {
    const { CacheSteps } = await import('./caches/steps.ts');
    for (const cache of cachesOf(facts.flatMap(travellingUseOf))) {
      const outcome = await new CacheSteps(engine).clear(cache).then(
        () => 'so that cache starts anew',
        (error: unknown) => `and that cache could not be emptied: ${messageOf(error)}`,
      );
      host.warn({
        code: 'cache',
        message: `this RUN failed with ${cache.id}, and then passed without it, ${outcome}`,
        spans: [place],
        hint: 'If that happens in every build, the RUN cannot work with a mount there. Take caches out of DIBBLE_AUTO.',
      });
    }
  }
}
