import { createHash } from 'node:crypto';
import * as z from 'zod/mini';
import { joinPath } from '../base/paths.ts';
import { SAVE_FORMAT, type SavedCache } from './caches.ts';

/**
 * A save holds `<name>.tar` and `<name>.json` for each cache. As an image, it repeats the JSON files in a label, so
 * that a builder can tell what it holds without downloading a layer. Nothing here may change within a SAVE_FORMAT.
 */

export const SAVE_LABEL = 'dibble.caches';

/** In a save for several platforms, their names with commas between. Each has an image of its own. */
export const PLATFORMS_LABEL = 'dibble.caches.platforms';

export const DESCRIPTION_FILE = /^[\w.-]+-[0-9a-f]{16}\.json$/;

const digest = z.string().check(z.regex(/^sha256:[0-9a-f]{64}$/));
const count = z.int().check(z.nonnegative());
const Description = z.object({
  format: z.literal(SAVE_FORMAT),
  name: z.string().check(z.refine((name) => DESCRIPTION_FILE.test(`${name}.json`))),
  id: z.string(),
  baseDigest: z.optional(digest),
  digest,
  archiveBytes: count,
  entries: count,
  platform: z.optional(z.string()),
});

/** What a cache mount starts as. */
export interface CacheOrigin {
  readonly from: string;
  readonly source: string;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
  readonly mode?: number | undefined;
}

/** The same on every builder, and different wherever Docker would give another cache. `id` has its namespace. */
export function saveName(id: string, spec: CacheOrigin, baseDigest: string | undefined): string {
  const { from, source, uid, gid, mode } = spec;
  const isOwned = !source && (uid ?? gid ?? mode) !== undefined;
  const owner = isOwned ? [uid ?? 0, gid ?? 0, (mode ?? 0o755) & 0o777] : null;
  const base = baseDigest ? [from.toLowerCase(), joinPath('/', source), baseDigest] : null;
  const hash = createHash('sha256').update(JSON.stringify([id, owner, base]));
  // Lower case, for folders on macOS and Windows.
  const words = id.toLowerCase().match(/[a-z0-9]+/g) ?? ['cache'];
  return `${words.join('-').slice(0, 60)}-${hash.digest('hex').slice(0, 16)}`;
}

/** Reads a label, or one JSON file. It throws the reason if it cannot. */
export function parseDescriptions(text: string): SavedCache[] {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw new Error('is not JSON');
  }
  return [json].flat().map(checkDescription);
}

function checkDescription(json: unknown): SavedCache {
  const format = z.object({ format: z.number() }).safeParse(json).data?.format ?? SAVE_FORMAT;
  if (format > SAVE_FORMAT)
    throw new Error(`has format ${format}, from a later Dibble than this one, which reads format ${SAVE_FORMAT}`);
  const description = Description.safeParse(json).data;
  if (!description) throw new Error('does not describe a saved cache');
  return description;
}
