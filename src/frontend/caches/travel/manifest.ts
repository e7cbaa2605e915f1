// The packs in which one mount travels. The list itself travels in a register.
import * as z from 'zod/mini';
import { parseJson } from '../../../base/json.ts';
import type { Pack } from '../../../protocol/travel.ts';

const MOST_PACKS = 40;
/** Below this, to start anew would save nothing. */
const SMALL_BYTES = 16e6;

const Manifest = z.object({
  /** A list in another format is taken for an empty one, which costs one cold run. */
  version: z.literal(1),
  /** The latest last. */
  packs: z.array(z.object({ id: z.string().check(z.regex(/^[\w-]+$/)), bytes: z.number(), listingDigest: z.string() })),
  /** The most that one build has packed, since the mount was last empty. That is what a build needs. */
  mostBytes: z.number(),
});
export type Manifest = z.output<typeof Manifest>;

export const NO_PACKS: Manifest = { version: 1, packs: [], mostBytes: 0 };

export function parseManifest(text: string): Manifest {
  return Manifest.safeParse(parseJson(text)).data ?? NO_PACKS;
}

export function bytesOf({ packs }: Manifest): number {
  return packs.reduce((sum, { bytes }) => sum + bytes, 0);
}

export function withPack(earlier: Manifest, pack: Pack, needs: readonly string[]): Manifest {
  const kept = earlier.packs.filter(({ id }) => needs.includes(id));
  return {
    version: 1,
    packs: [...kept, pack],
    mostBytes: Math.max(pack.bytes, kept.length > 0 ? earlier.mostBytes : 0),
  };
}

/** Only its tool knows which files of a mount are stale. So one that has doubled starts anew, as a whole. */
export function isOvergrown(manifest: Manifest): boolean {
  return manifest.packs.length > MOST_PACKS || bytesOf(manifest) > 2 * Math.max(manifest.mostBytes, SMALL_BYTES);
}
