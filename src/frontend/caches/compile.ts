import type { Fact } from '../../compile/facts.ts';
import type { Project } from '../../compile/host.ts';
import type { BuildOptions } from '../../compile/options.ts';
import { CACHE_ARGS } from '../../protocol/cache-controls.ts';
import { compileChecked } from '../checked.ts';
import type { Compiler, Job } from '../job.ts';
import { type Cache, cachesOf, idsOf, mountedIds, type Use, useOf } from './cache.ts';
import type { Request } from './request.ts';
import type { Restorer } from './restore.ts';
import { restoringHost } from './restoring-host.ts';
import type { CacheSteps } from './steps.ts';

/**
 * Compiles the user's target, and restores the caches that it mounts. That is no part of its graph, so it changes no
 * cache key. It is done even if every step turns out to be cached, or the next save would be an empty one.
 */
export function restoringCompiler(
  plain: Job,
  platform: BuildOptions,
  { request, steps, restorer }: { readonly request: Request; readonly steps: CacheSteps; readonly restorer: Restorer },
): Compiler {
  const { project } = plain;
  const uses: Use[] = [];
  const restore = async (isWanted: (cache: Cache) => boolean): Promise<void> => {
    if (request.sources.length === 0) return;
    const emptied = new Set(uses.filter((use) => isUnderNoCache(use, project, platform)).map(({ mount }) => mount.id));
    const caches = cachesOf(uses).filter(isWanted);
    const skipped = caches.filter(({ mount }) => emptied.has(mount.id));
    if (skipped.length > 0)
      await steps.say(`not restored, as --no-cache empties it (${CACHE_ARGS.rerun} does not): ${idsOf(skipped)}`);
    const kept = caches.filter((cache) => !skipped.includes(cache));
    await restorer.restore(kept, platform);
  };
  const note = (fact: Fact): void => void uses.push(...useOf(fact));
  const host = restoringHost(plain, note, (state) => {
    const ids = mountedIds(state);
    return restore(({ mount }) => ids.has(mount.id));
  });
  const job = { ...plain, host };
  const rerun = { stages: request.rerun, nonce: steps.nonce };
  return {
    job,
    async compile(options) {
      const compiled = await compileChecked(job, { ...options, rerun });
      await restore(() => true);
      return compiled;
    },
  };
}

function isUnderNoCache({ stage }: Use, { dockerfile }: Project, { noCache = [] }: BuildOptions): boolean {
  if (noCache === 'all') return true;
  const isOwn = dockerfile.stages.some((own) => own === stage?.node);
  return isOwn && noCache.some((name) => name.toLowerCase() === stage?.node.from.name);
}
