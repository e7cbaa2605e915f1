// The parts of an image that we read: https://github.com/opencontainers/image-spec
import { createHash } from 'node:crypto';
import * as z from 'zod/mini';

const TYPES = {
  index: 'application/vnd.oci.image.index.v1+json',
  manifest: 'application/vnd.oci.image.manifest.v1+json',
  dockerIndex: 'application/vnd.docker.distribution.manifest.list.v2+json',
  dockerManifest: 'application/vnd.docker.distribution.manifest.v2+json',
} as const;
export const ACCEPTED_TYPES: string = Object.values(TYPES).join(', ');

const DIGEST = /^(?:sha256:[a-f\d]{64}|sha384:[a-f\d]{96}|sha512:[a-f\d]{128})$/;
const digest = z.string().check(z.regex(DIGEST));
const texts = z.record(z.string(), z.string());

const Descriptor = z.looseObject({
  digest,
  mediaType: z.optional(z.string()),
  size: z.optional(z.number()),
  platform: z.optional(z.looseObject({ os: z.string() })),
  annotations: z.optional(texts),
});
export type Descriptor = z.output<typeof Descriptor>;

export const Index = z.object({ manifests: z.array(Descriptor) });

export const Manifest = z.object({ config: Descriptor, layers: z.nullish(z.array(Descriptor)) });

export const ImageConfig = z.object({
  os: z._default(z.string(), ''),
  architecture: z._default(z.string(), ''),
  variant: z.optional(z.string()),
  config: z.nullish(z.object({ Labels: z.nullish(texts) })),
  rootfs: z.nullish(z.object({ diff_ids: z.nullish(z.array(z.string())) })),
});

export function isDigest(text: string | undefined): text is string {
  return DIGEST.test(text ?? '');
}

export function hasDigest(bytes: Uint8Array, expected: string): boolean {
  const [algorithm = '', hex] = expected.split(':');
  return createHash(algorithm).update(bytes).digest('hex') === hex;
}

/** The digest of the image that an attestation is about. Undefined for an image itself. */
export function subjectOf({ annotations, platform }: Descriptor): string | undefined {
  return annotations?.['vnd.docker.reference.digest'] ?? (platform?.os === 'unknown' ? '' : undefined);
}

/** Equal sets of images give equal bytes. */
export function indexOf(descriptors: readonly Descriptor[]): { readonly mediaType: string; readonly body: string } {
  const order = (one: Descriptor): string => `${Number(subjectOf(one) !== undefined)} ${one.digest}`;
  const manifests = descriptors
    .toSorted((a, b) => (order(a) < order(b) ? -1 : 1))
    .map(({ mediaType, digest, size, platform, annotations }) => ({ mediaType, digest, size, platform, annotations }));
  const mediaType = manifests.every((one) => one.mediaType === TYPES.dockerManifest) ? TYPES.dockerIndex : TYPES.index;
  return { mediaType, body: JSON.stringify({ schemaVersion: 2, mediaType, manifests }) };
}
