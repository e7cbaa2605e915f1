import { createHash } from 'node:crypto';
import type { BigIntStats } from 'node:fs';
import { childPath } from '../../base/paths.ts';
import { toByteString } from '../../base/stray-bytes.ts';
import { namesIn, remove, statOf } from '../files/disk.ts';
import { attributesOf, mtimeOf, setFolderAttributes } from './entry.ts';
import { readTree } from './read-tree.ts';
import { writeTree } from './write-tree.ts';

/** A cache with `from=`, `uid`, `gid` or `mode` starts from files of its own: its base. */

/** The same on every builder that makes the same files, whenever it makes them. */
export function digestOfBase(base: string): string {
  const hash = createHash('sha256');
  readTree(base, ({ kind, path, mode, uid, gid, size, target }, content) => {
    if (path) hash.update(JSON.stringify([kind, toByteString(path), mode, uid, gid, size, toByteString(target)]));
    for (const chunk of content) hash.update(chunk);
  });
  return `sha256:${hash.digest('hex')}`;
}

/** Whether a file in the cache is still the base's `original`, which no step has touched. */
export function isOriginal(stats: BigIntStats, original: BigIntStats | undefined): boolean {
  return (
    original !== undefined &&
    mtimeOf(stats) === mtimeOf(original) &&
    (stats.isDirectory() || stats.size === original.size) &&
    stats.mode === original.mode &&
    stats.uid === original.uid &&
    stats.gid === original.gid
  );
}

/** Makes the folder `cache` hold what `base` holds, and writes only where they differ. */
export function resetToBase(cache: string, base: string): void {
  for (const name of new Set([...namesIn(cache), ...namesIn(base)])) {
    const [path, basePath] = [childPath(cache, name), childPath(base, name)];
    const [stats, original] = [statOf(path), statOf(basePath)];
    if (stats?.isDirectory() && original?.isDirectory()) resetToBase(path, basePath);
    else if (!stats || !isOriginal(stats, original)) {
      remove(path);
      writeTree(path, (sink) => readTree(basePath, sink));
    }
  }
  const original = statOf(base);
  if (original) setFolderAttributes(cache, attributesOf(original));
}
