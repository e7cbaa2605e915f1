import { type BigIntStats, linkSync, renameSync } from 'node:fs';
import { childPath } from '../../base/paths.ts';
import { diskPath } from '../../base/system/file-names.ts';
import type { Packed } from '../../protocol/caches.ts';
import { hasCode, namesIn, remove, statOf } from '../files/disk.ts';
import { readArchive } from './archive.ts';
import { isOriginal } from './base.ts';
import { attributesOf, mtimeOf, STAGING, setFolderAttributes, setTime } from './entry.ts';
import { walk } from './read-tree.ts';
import { writeTree } from './write-tree.ts';

/** One path, in each of the trees. */
interface Place {
  readonly saved: string;
  readonly cache: string;
  /** Absent where the base has no such folder above the path. */
  readonly base: string | undefined;
}

export interface Restored {
  /** Files of the cache that stayed, because they are newer than the saved ones. */
  newer: number;
}

/**
 * Adds an archive to a cache. It is unpacked aside and checked first, and then whole folders are renamed into place.
 * So a step never sees half a file or half a package, whether the archive is corrupt, the disk is full or this is killed.
 */
export function restore(archive: string, expected: Packed, cache: string, base?: string): Restored {
  const staging = childPath(cache, STAGING);
  const before = statOf(cache);
  if (!before) throw new Error(`${cache} is not mounted`);
  const interrupted = statOf(staging) !== undefined;
  const restored: Restored = { newer: 0 };
  let mtime = mtimeOf(before);
  try {
    remove(staging);
    writeTree(staging, (sink) => readArchive(archive, expected, sink));
    const saved = statOf(staging);
    if (!saved?.isDirectory()) throw new Error('it does not start with a folder');
    // An interrupted restore has changed the root's time, which then says nothing about the steps.
    mtime = mergeFolder({ saved: staging, cache, base }, saved, interrupted ? saved : before, restored);
  } finally {
    remove(staging);
    setTime(cache, mtime);
  }
  return restored;
}

const below = ({ saved, cache, base }: Place, name: string): Place => ({
  saved: childPath(saved, name),
  cache: childPath(cache, name),
  base: base && statOf(base)?.isDirectory() ? childPath(base, name) : undefined,
});

const originalOf = ({ base }: Place): BigIntStats | undefined => (base ? statOf(base) : undefined);

/** Returns the time that the folder should end with. */
function mergeFolder(place: Place, saved: BigIntStats, present: BigIntStats, restored: Restored): bigint {
  const presentNames = namesIn(place.cache).filter((name) => name !== STAGING);
  // A new cache's folders are newer than any save, but no step has had a say in them.
  const savedWins = mtimeOf(saved) >= mtimeOf(present) || presentNames.every((name) => isUntouched(below(place, name)));
  if (savedWins) setFolderAttributes(place.cache, attributesOf(saved));
  for (const name of place.base ? presentNames : []) {
    const child = below(place, name);
    if (!statOf(child.saved)) removeOriginals(child);
  }
  for (const name of namesIn(place.saved)) merge(below(place, name), restored);
  return mtimeOf(savedWins ? saved : present);
}

function isUntouched(place: Place): boolean {
  const stats = statOf(place.cache);
  return !stats || isOriginal(stats, originalOf(place));
}

/** What the base has and the save lacks, a step had removed. */
function removeOriginals(place: Place): void {
  const original = originalOf(place);
  if (original?.isDirectory() && statOf(place.cache)?.isDirectory()) {
    for (const name of namesIn(place.cache)) removeOriginals(below(place, name));
    if (namesIn(place.cache).length === 0) remove(place.cache);
  } else if (original && isUntouched(place)) remove(place.cache);
}

function merge(place: Place, restored: Restored): void {
  const saved = statOf(place.saved);
  if (!saved) return;
  const present = statOf(place.cache) ?? addIfAbsent(place, saved);
  if (!present) return;
  if (saved.isDirectory() && present.isDirectory()) {
    setTime(place.cache, mergeFolder(place, saved, present, restored));
    return;
  }
  if (!isOriginal(present, originalOf(place))) {
    if ((present.isDirectory() ? newestIn(place.cache) : mtimeOf(present)) > mtimeOf(saved)) {
      restored.newer++;
      return;
    }
    // The same file stays, as another build may hold a lock on it. Hard links have to arrive as a set, though.
    if (isOriginal(present, saved) && saved.isFile() && saved.nlink === 1n) return;
  }
  if (saved.isDirectory() || present.isDirectory()) remove(place.cache);
  renameSync(diskPath(place.saved), diskPath(place.cache));
}

/** Returns what is there instead, if another build has just made it. */
function addIfAbsent(place: Place, saved: BigIntStats): BigIntStats | undefined {
  try {
    // Renaming a file would replace one that is there.
    (saved.isDirectory() ? renameSync : linkSync)(diskPath(place.saved), diskPath(place.cache));
    return undefined;
  } catch (error) {
    if (!hasCode(error, 'EEXIST', 'ENOTEMPTY', 'ENOTDIR')) throw error;
    return statOf(place.cache);
  }
}

function newestIn(folder: string): bigint {
  let newest = 0n;
  walk(folder, (_, stats) => {
    if (mtimeOf(stats) > newest) newest = mtimeOf(stats);
  });
  return newest;
}
