// Moves a tag in a registry without dropping what runs for other platforms have put under it.
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../../base/errors.ts';
import { BrokenImage, type RegistryStore } from '../../docker/registry/client.ts';
import type { PlatformImage } from '../../docker/store.ts';
import { HASH_LABEL } from '../../protocol/names.ts';
import { imagesFor, platformOf } from './record.ts';

/** Longer than another run takes from reading a tag to writing it. */
const SETTLING_MS = 1500;
const MOST_ROUNDS = 5;

export interface Tagging {
  readonly repository: string;
  readonly tag: string;
  /** It holds the images of `platforms`, and may hold others. */
  readonly digest: string;
  readonly platforms: readonly string[];
  /** If set, only other platforms' images of this hash stay. */
  readonly hash?: string | undefined;
}

export interface Tagged extends Tagging {
  /** What the tag points at. */
  readonly result: string;
  readonly kept: readonly PlatformImage[];
  /** The digests that it had for our platforms. Undefined if it was right already. */
  readonly replaced: readonly string[] | undefined;
}

/** The tag's images that are not for the platforms of `own`. Dibble vouches for no other tool's. */
export function ofOtherPlatforms(
  held: readonly PlatformImage[],
  own: readonly string[],
  hash?: string,
): PlatformImage[] {
  const isOurs = ({ labels }: PlatformImage): boolean => (hash ? labels[HASH_LABEL] === hash : HASH_LABEL in labels);
  return held.filter((image) => isOurs(image) && !own.includes(platformOf(image)));
}

export async function heldBy(
  registry: RegistryStore,
  repository: string,
  digest: string | undefined,
): Promise<readonly PlatformImage[]> {
  try {
    return digest ? (await registry.read(repository, digest)).images : [];
  } catch (error) {
    if (error instanceof BrokenImage) return [];
    throw error;
  }
}

export async function moveTag(registry: RegistryStore, tagging: Tagging): Promise<Tagged> {
  const { repository, tag, digest, platforms, hash } = tagging;
  const current = await registry.digestOf(repository, tag);
  // A registry with immutable tags refuses even a write that changes nothing.
  if (current === digest) return { ...tagging, result: digest, kept: [], replaced: undefined };
  const [stored, held] = await Promise.all([registry.read(repository, digest), heldBy(registry, repository, current)]);
  const own = imagesFor(stored, platforms);
  const kept = ofOtherPlatforms(held, own.map(platformOf), hash);
  const wanted = [...own, ...kept];
  const isSameSet = (images: readonly PlatformImage[]): boolean =>
    images.length === wanted.length && wanted.every((image) => images.some((other) => other.digest === image.digest));
  if (current && isSameSet(held)) return { ...tagging, result: current, kept, replaced: undefined };
  const result = isSameSet(stored.images) ? digest : await registry.join(repository, wanted);
  await registry.tag(repository, result, tag);
  return {
    ...tagging,
    result,
    kept,
    replaced: held.filter((image) => !kept.includes(image)).map((image) => image.digest),
  };
}

/**
 * A registry cannot lock a tag, so a run for another platform may have written it from what it had read before our
 * write. That shows as our platform being absent or as it was, and then the tag is written again.
 */
export async function settleTags(
  registry: RegistryStore,
  all: readonly Tagged[],
  signal: AbortSignal,
): Promise<Tagged[]> {
  let tags = [...all];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    if (tags.some(({ replaced, kept }) => replaced && kept.length > 0)) await sleep(SETTLING_MS, undefined, { signal });
    const checked = await Promise.all(tags.map((one) => mendTag(registry, one)));
    if (checked.every(({ replaced }) => !replaced)) return checked;
    tags = checked;
  }
  throw new CommandError('Another run keeps writing the same tags. Run again when it has ended.');
}

async function mendTag(registry: RegistryStore, tagged: Tagged): Promise<Tagged> {
  const { repository, tag, platforms, replaced } = tagged;
  const current = replaced && (await registry.digestOf(repository, tag));
  if (!replaced || current === tagged.result) return { ...tagged, replaced: undefined };
  const images = await heldBy(registry, repository, current);
  const isLost = imagesFor({ digest: current ?? '', images }, platforms).every(({ digest }) =>
    replaced.includes(digest),
  );
  return isLost ? moveTag(registry, tagged) : { ...tagged, result: current ?? tagged.result, replaced: undefined };
}
