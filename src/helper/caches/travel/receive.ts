// Fills an empty mount from its packs: with all that was there, or with nothing. Half a compiler's cache may mislead it.
import { createHash } from 'node:crypto';
import { openSync, readFileSync, readSync, renameSync } from 'node:fs';
import { digestOf } from '../../../base/digest.ts';
import { childPath } from '../../../base/paths.ts';
import { diskPath } from '../../../base/system/file-names.ts';
import { PACK_FILES, type ReceiveRequest } from '../../../protocol/travel.ts';
import { isAgedByItsTool } from '../../../tools/go/build-cache.ts';
import { namesIn, remove, statOf } from '../../files/disk.ts';
import { CHUNK_BYTES, STAGING, setFolderAttributes, shown } from '../entry.ts';
import type { LedgerPage } from '../ledger.ts';
import { writeTree } from '../write-tree.ts';
import { filesystemTime, type ListedEntry, parseListing, writeHeld } from './listing.ts';

const FILLED = 'another build has just filled it';
/** 1980-01-02, as a zip file holds no earlier time. */
const LONG_AGO_MICROSECONDS = 315_619_200_000_000n;

/** A restore that was cut off has left its folder. */
export function isVacant(cache: string, { placeholders }: Pick<ReceiveRequest, 'placeholders'>): boolean {
  const isEmpty = (path: string): boolean => {
    const stat = statOf(path);
    return stat?.isDirectory() ? namesIn(path).length === 0 : stat?.size === 0n;
  };
  return namesIn(cache).every(
    (name) => name === STAGING || (placeholders.includes(name) && isEmpty(childPath(cache, name))),
  );
}

/** Gives a line for the log. */
export function receive(request: ReceiveRequest, page: LedgerPage, packs: string): string {
  const [{ cache }, { latest }] = [page, request];
  if (!isVacant(cache, request)) return FILLED;
  const listing = readFileSync(`${packs}/${latest.id}/${PACK_FILES.listing}`, 'utf8');
  if (digestOf(listing) !== latest.listingDigest) throw new Error('its listing is not the one that was packed');
  const entries = backdated(parseListing(listing));
  const staging = childPath(cache, STAGING);
  try {
    remove(staging);
    const read = contentReader(packs);
    writeTree(staging, (sink) => {
      for (const entry of entries) sink(entry, read(entry));
    });
    if (!isVacant(cache, request)) return FILLED;
    for (const name of namesIn(staging))
      renameSync(diskPath(childPath(staging, name)), diskPath(childPath(cache, name)));
  } finally {
    remove(staging);
  }
  if (entries[0]) setFolderAttributes(cache, entries[0]);
  writeHeld(page, { pack: latest.id, since: filesystemTime(page), entries });
  return `${entries.length - 1} files and folders`;
}

/**
 * Cargo and make take an output for current if it is newer than its source, and a source may come from an older
 * commit's layer. So every file becomes older than any source. Among themselves they keep their order.
 */
function backdated(entries: readonly ListedEntry[]): ListedEntry[] {
  const times = BigInt64Array.from(new Set(entries.map(({ mtime }) => mtime))).sort();
  const earlier = new Map(Array.from(times, (time, rank) => [time, LONG_AGO_MICROSECONDS + BigInt(rank) * 1_000_000n]));
  return entries.map((entry) =>
    isAgedByItsTool(entry.path) ? entry : { ...entry, mtime: earlier.get(entry.mtime) as bigint },
  );
}

function contentReader(packs: string): (entry: ListedEntry) => Generator<Buffer> {
  const files = new Map<string, number>();
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  return function* ({ path, size, content }) {
    if (!content) return;
    const file = files.get(content.pack) ?? openSync(`${packs}/${content.pack}/${PACK_FILES.contents}`, 'r');
    files.set(content.pack, file);
    const hash = createHash('sha256');
    for (let done = 0; done < size; ) {
      const chunk = buffer.subarray(
        0,
        readSync(file, buffer, 0, Math.min(size - done, buffer.length), content.offset + done),
      );
      if (chunk.length === 0) break;
      hash.update(chunk);
      done += chunk.length;
      yield chunk;
    }
    if (hash.digest('base64url') !== content.digest) throw new Error(`${shown(path)} is not the file that was packed`);
  };
}
