// Whether a published image is what this run would make. Its tag has vouched for the hashed sources already.
import { isDeepStrictEqual } from 'node:util';
import type { PlatformImage } from '../../docker/store.ts';
import type { Image } from '../../workspace/graph/image.ts';
import { ContextState } from '../../workspace/hash/context-state.ts';
import type { Settings } from '../config/settings.ts';
import { type ImageRecord, optionsOf, platformOf, recordOf, sourcesOf } from '../publish/record.ts';

const CREATED_LABEL = 'org.opencontainers.image.created';

export interface Expectation {
  readonly image: Image;
  readonly settings: Settings;
  /** With no triggers. */
  readonly context: ContextState;
  /** By name, each parent's images for the run's platforms. */
  readonly parents: ReadonlyMap<string, readonly PlatformImage[]>;
}

export function parentDigests(parents: Expectation['parents']): ImageRecord['parents'] {
  return Object.fromEntries(Array.from(parents, ([name, images]) => [name, images.map(({ digest }) => digest).sort()]));
}

/** Gives undefined for an image that may stay. */
export function whyStale(published: PlatformImage, expected: Expectation): string | undefined {
  const record = recordOf(published);
  if (!record) return whyUnrecordedIsStale(published, expected);
  const { image, settings, parents } = expected;
  const [replaced] = Object.entries(parentDigests(parents)).filter(
    ([name, digests]) => !isDeepStrictEqual(record.parents[name], digests),
  );
  if (replaced) return `it stands on an earlier ${replaced[0]}`;

  const options = optionsOf(settings);
  if (record.options.compression !== options.compression) return 'it has another compression';
  // A job that only moves tags must not strip the attestations.
  const lacking = (['sbom', 'provenance'] as const).find(
    (name) => options[name] && options[name] !== record.options[name],
  );
  if (lacking) return `it was built without --${lacking}=${options[lacking]}`;

  const triggers = record.triggers ? sourcesOf(published)?.triggers : undefined;
  const context = triggers ? new ContextState(image, triggers) : expected.context;
  if (context.triggerDigest(settings.buildArgs) !== record.triggers) return "what its base's ONBUILD reads has changed";
  return context.details === record.context ? undefined : 'a mode, an empty folder or a copied .git has changed';
}

/** An image from a release that kept no record stays, unless its own layers and times show that it is wrong. */
function whyUnrecordedIsStale(published: PlatformImage, { image, settings, parents }: Expectation): string | undefined {
  for (const [name, images] of parents) {
    const parent = images.find((one) => platformOf(one) === platformOf(published)) ?? images[0];
    const isNewer =
      parent && (recordOf(parent) || (parent.labels[CREATED_LABEL] ?? '') > (published.labels[CREATED_LABEL] ?? ''));
    const isBelow = images.some(({ diffIds }) => diffIds.every((layer, index) => published.diffIds[index] === layer));
    if (name === image.baseParent ? !isBelow : isNewer) return `it stands on an earlier ${name}`;
  }
  const { compression, sbom, provenance } = optionsOf(settings);
  if (compression && !isCompressedAs(published, compression)) return 'it has another compression';
  return [sbom, provenance].some((value) => value && value !== 'false')
    ? 'it was built without these attestations'
    : undefined;
}

/** Such an image has its base's layers as they were. Any runtime reads those, unless they are zstd. */
function isCompressedAs({ layerTypes }: PlatformImage, compression: string): boolean {
  const kinds = layerTypes.map((type) => /(?:gzip|zstd)$/.exec(type)?.[0] ?? 'uncompressed');
  const wanted = compression === 'estargz' ? 'gzip' : compression;
  return (kinds.at(-1) ?? wanted) === wanted && (wanted === 'zstd' || !kinds.includes('zstd'));
}
