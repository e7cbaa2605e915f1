// Gives an image that was just built its own tag.
import { isDeepStrictEqual } from 'node:util';
import { CommandError } from '../../base/errors.ts';
import { findImage, type StoredImage } from '../../docker/store.ts';
import type { Image } from '../../workspace/graph/image.ts';
import type { BuildLog } from '../build/log.ts';
import type { BuildSession } from '../build/session.ts';
import type { Settings } from '../config/settings.ts';
import type { Published } from '../outcome.ts';
import { readBuilt } from '../plan/plan.ts';
import type { Exported } from './destination.ts';
import { type ImageRecord, imagesFor, recordOf, sourcesOf } from './record.ts';
import { heldBy, moveTag, ofOtherPlatforms } from './tagging.ts';

const MOST_WRITES = 3;

export interface NewImage {
  readonly image: Image;
  readonly exported: Exported;
  readonly record: ImageRecord;
  /** What its tag held when the run began. */
  readonly stale: string | undefined;
}

export function tagOf(image: Image, { no_retag }: Settings): string {
  return no_retag ? `dev-${image.tag}` : image.tag;
}

export async function publish(built: NewImage, log: BuildLog, session: BuildSession): Promise<Published> {
  const { store, settings, destination } = session;
  const { image, exported, stale } = built;
  const { repository } = image;
  const tag = tagOf(image, settings);
  if (!settings.force_rebuild) await destination.reveal(image, exported);
  let current = await store.digestOf(repository, image.tag);
  // The first image stays, as the other run's children are built on it.
  if (
    current &&
    current !== stale &&
    !settings.force_rebuild &&
    isAsGood(await readBuilt(image, current, store), built, session)
  ) {
    log.add(`Another run published ${repository}:${image.tag} meanwhile. Its image is kept.`);
    return { repository, tag: image.tag, digest: current };
  }

  for (let writes = 0; writes < MOST_WRITES; writes++) {
    await write(built, tag, tag === image.tag ? current : undefined, session);
    const stored = await findImage(store, repository, tag);
    if (!stored) throw new CommandError(`${repository}:${tag} was tagged, but is not in ${store.description}.`);
    if (isAsGood(stored, built, session)) return { repository, tag, digest: stored.digest };
    current = stored.digest;
  }
  throw new CommandError(`Another run keeps writing ${repository}:${tag}. Run again when it has ended.`);
}

function isAsGood(stored: StoredImage, { record, exported }: NewImage, { platforms, settings }: BuildSession): boolean {
  const own = imagesFor(stored, platforms);
  return (
    own.length > 0 &&
    own.every((image) => {
      const theirs = recordOf(image);
      const hasSameBases = !settings.pull || !exported.sources || isDeepStrictEqual(sourcesOf(image), exported.sources);
      return hasSameBases && isDeepStrictEqual({ ...theirs, tests: record.tests && theirs?.tests }, record);
    })
  );
}

/** Without `--platform`, builders of two kinds share a tag. It then holds an image for each. */
async function write(
  { image, exported }: NewImage,
  tag: string,
  current: string | undefined,
  session: BuildSession,
): Promise<void> {
  const { destination, platforms, stores } = session;
  const { repository, hash } = image;
  const held = stores.registry ? await heldBy(stores.registry, repository, current) : [];
  const own = imagesFor({ digest: current ?? '', images: held }, platforms);
  const others = ofOtherPlatforms(held, platforms, hash).filter((other) => !own.includes(other));
  if (!stores.registry || others.length === 0) return destination.tag(repository, exported, tag);
  const digest = await destination.upload(
    repository,
    exported,
    `${tag.slice(0, 100)}-${platforms.join('-').replaceAll('/', '-')}`,
  );
  await moveTag(stores.registry, { repository, tag, digest, platforms, hash });
}
