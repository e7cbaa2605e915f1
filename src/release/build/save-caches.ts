import { messageOf } from '../../base/errors.ts';
import type { Image } from '../../workspace/graph/image.ts';
import { saveToImage } from '../publish/save-image.ts';
import { compressionFields } from './arguments.ts';
import { buildx } from './buildx.ts';
import { cacheRefFor } from './cache-flags.ts';
import type { BuildLog } from './log.ts';
import type { BuildSession } from './session.ts';

/** Caches only save time, so a failure here does not fail the image. */
export async function saveCaches(
  image: Image,
  sources: readonly string[],
  log: BuildLog,
  session: BuildSession,
): Promise<void> {
  const { settings, builder } = session;
  if (!settings.save_caches || !image.hasCacheMounts) return;
  await saveToImage({
    ...session,
    ref: cacheRefFor(settings.save_caches, image.name),
    insecure: settings.insecure_registry,
    driver: builder.driver,
    outputFields: compressionFields(settings.compression),
    build: (args) => buildx([...sources, ...args, '--provenance=false'], log, session),
  }).catch((error: unknown) => {
    if (!session.signal.aborted) session.warn(`The caches of ${image.name} were not saved: ${messageOf(error)}`);
  });
}
