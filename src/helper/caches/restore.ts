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
interface PathInTrees {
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

const below = ({ saved, cache, base }: PathInTrees, name: string): PathInTrees => ({
  saved: childPath(saved, name),
  cache: childPath(cache, name),
  base: base && statOf(base)?.isDirectory() ? childPath(base, name) : undefined,
});

const originalOf = ({ base }: PathInTrees): BigIntStats | undefined => (base ? statOf(base) : undefined);

/** Returns the time that the folder should end with. */
function mergeFolder(paths: PathInTrees, saved: BigIntStats, present: BigIntStats, restored: Restored): bigint {
  const presentNames = namesIn(paths.cache).filter((name) => name !== STAGING);
  // A new cache's folders are newer than any save, but no step has had a say in them.
  const savedWins = mtimeOf(saved) >= mtimeOf(present) || presentNames.every((name) => isUntouched(below(paths, name)));
  if (savedWins) setFolderAttributes(paths.cache, attributesOf(saved));
  for (const name of paths.base ? presentNames : []) {
    const child = below(paths, name);
    if (!statOf(child.saved)) removeOriginals(child);
  }
  for (const name of namesIn(paths.saved)) merge(below(paths, name), restored);
  return mtimeOf(savedWins ? saved : present);
}

function isUntouched(paths: PathInTrees): boolean {
  const stats = statOf(paths.cache);
  return !stats || isOriginal(stats, originalOf(paths));
}

/** What the base has and the save lacks, a step had removed. */
function removeOriginals(paths: PathInTrees): void {
  const original = originalOf(paths);
  if (original?.isDirectory() && statOf(paths.cache)?.isDirectory()) {
    for (const name of namesIn(paths.cache)) removeOriginals(below(paths, name));
    if (namesIn(paths.cache).length === 0) remove(paths.cache);
  } else if (original && isUntouched(paths)) remove(paths.cache);
}

function merge(paths: PathInTrees, restored: Restored): void {
  const saved = statOf(paths.saved);
  if (!saved) return;
  const present = statOf(paths.cache) ?? addIfAbsent(paths, saved);
  if (!present) return;
  if (saved.isDirectory() && present.isDirectory()) {
    setTime(paths.cache, mergeFolder(paths, saved, present, restored));
    return;
  }
  if (!isOriginal(present, originalOf(paths))) {
    if ((present.isDirectory() ? newestIn(paths.cache) : mtimeOf(present)) > mtimeOf(saved)) {
      restored.newer++;
      return;
    }
    // The same file stays, as another build may hold a lock on it. Hard links have to arrive as a set, though.
    if (isOriginal(present, saved) && saved.isFile() && saved.nlink === 1n) return;
  }
  if (saved.isDirectory() || present.isDirectory()) remove(paths.cache);
  renameSync(diskPath(paths.saved), diskPath(paths.cache));
}

/** Returns what is there instead, if another build has just made it. */
function addIfAbsent(paths: PathInTrees, saved: BigIntStats): BigIntStats | undefined {
  try {
    // Renaming a file would replace one that is there.
    (saved.isDirectory() ? renameSync : linkSync)(diskPath(paths.saved), diskPath(paths.cache));
    return undefined;
  } catch (error) {
    if (!hasCode(error, 'EEXIST', 'ENOTEMPTY', 'ENOTDIR')) throw error;
    return statOf(paths.cache);
  }
}

function newestIn(folder: string): bigint {
  let newest = 0n;
  walk(folder, (_, stats) => {
    if (mtimeOf(stats) > newest) newest = mtimeOf(stats);
  });
  return newest;
}
