// What an image says of its own making, beyond the sources that its tag stands for. It is stored in users' images.
import * as z from 'zod/mini';
import { parseJson } from '../../base/json.ts';
import type { PlatformImage, StoredImage } from '../../docker/store.ts';
import { formatPlatform, normalizePlatform } from '../../llb/platform.ts';
import { HASH_LABEL } from '../../protocol/names.ts';
import { type OutsideSources, SOURCES_LABEL } from '../../protocol/outside-sources.ts';
import type { Settings } from '../config/settings.ts';

export const RECORD_LABEL = 'dibble.record';

const texts = z.array(z.string());

const ImageRecord = z.object({
  version: z.literal(1),
  /** A child inherits labels, so an older release's image may carry its parent's record. */
  hash: z.string(),
  /** Those that the run built for. */
  platforms: texts,
  /** By name, the digest of each parent's image for those platforms. */
  parents: z.record(z.string(), texts),
  /** `details` and `triggerDigest` of a ContextState. */
  context: z.string(),
  triggers: z.string(),
  /** As they were asked for, and empty otherwise. */
  options: z.object({ compression: z.string(), sbom: z.string(), provenance: z.string() }),
  /** The digest of the goss files that it has passed. Empty if no test ran. */
  tests: z.string(),
});
export type ImageRecord = z.output<typeof ImageRecord>;

const Sources = z.object({
  images: z.record(z.string(), z.string()),
  downloads: texts,
  triggers: z.object({ reads: texts, args: texts }),
});

/** Undefined for an image from a release that kept none. */
export function recordOf({ labels }: PlatformImage): ImageRecord | undefined {
  const record = ImageRecord.safeParse(parseJson(labels[RECORD_LABEL] ?? '')).data;
  return record?.hash === labels[HASH_LABEL] ? record : undefined;
}

/** Undefined where they are not known. */
export function sourcesOf(image: PlatformImage): OutsideSources | undefined {
  return recordOf(image) && readSources(parseJson(image.labels[SOURCES_LABEL] ?? ''));
}

export function readSources(json: unknown): OutsideSources | undefined {
  return Sources.safeParse(json).data;
}

/** The local engine keeps neither a compression nor attestations for certain. */
export function optionsOf({ compression, sbom, provenance, local_only, push }: Settings): ImageRecord['options'] {
  const asked = local_only && !push ? {} : { compression, sbom, provenance };
  return { compression: asked.compression ?? '', sbom: asked.sbom ?? '', provenance: asked.provenance ?? '' };
}

export function platformOf({ platform }: PlatformImage): string {
  return formatPlatform(normalizePlatform(platform));
}

/** A tag may also hold what runs on other platforms have built. `FROM --platform` can give an image another than its run's. */
export function imagesFor({ images }: StoredImage, platforms: readonly string[]): PlatformImage[] {
  const builtFor = (image: PlatformImage): readonly string[] => recordOf(image)?.platforms ?? [platformOf(image)];
  const own = images.filter((image) => builtFor(image).every((platform) => platforms.includes(platform)));
  return platforms.every((platform) => own.flatMap(builtFor).includes(platform)) ? own : [];
}
