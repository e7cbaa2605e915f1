import { type BigIntStats, closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { childPath } from '../../base/paths.ts';
import { diskPath, readLink } from '../../base/system/file-names.ts';
import { namesIn, statOf, unlessGone } from '../files/disk.ts';
import { attributesOf, type CacheEntry, CHUNK_BYTES, type EntrySink, STAGING } from './entry.ts';

/** Whether to pass over a path, with all that it holds. */
type Skips = (path: string) => boolean;

/** Calls `visit` for `root` and all below it, in a fixed order. It holds one listing for each open folder. */
export function walk(
  root: string,
  visit: (path: string, stats: BigIntStats) => void,
  skips: Skips = () => false,
  path: string = '',
): void {
  const stats = unlessGone(() => statOf(childPath(root, path)));
  if (!stats) return;
  visit(path, stats);
  if (!stats.isDirectory()) return;
  for (const name of unlessGone(() => namesIn(childPath(root, path))) ?? []) {
    const child = childPath(path, name);
    if (child !== STAGING && !skips(child)) walk(root, visit, skips, child);
  }
}

/** Thrown by a file's content when another build wrote to it meanwhile. The sink takes back what it has of it. */
class FileChanged extends Error {}

const TRIES = 3;

export interface LeftOut {
  /** Sockets, pipes and devices. */
  special: number;
  /** Files that another build kept writing to. */
  changing: number;
}

/** Gives `sink` the tree at `root`. A shared cache may be in use, so no file is given half old and half new. */
export function readTree(root: string, sink: EntrySink, skips?: Skips): LeftOut {
  const leftOut: LeftOut = { special: 0, changing: 0 };
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const linked = new Map<string, { readonly path: string; unseen: number }>();

  const give = (path: string, stats: BigIntStats): void => {
    const entry: CacheEntry = { ...attributesOf(stats), kind: 'folder', path, size: 0, target: '' };
    // The time tells a file from a later one that got its inode.
    const inode = stats.nlink > 1n && !stats.isDirectory() ? `${stats.dev} ${stats.ino} ${stats.mtimeNs}` : '';
    const first = linked.get(inode);
    if (first) {
      if (--first.unseen === 0) linked.delete(inode);
      sink({ ...entry, kind: 'hardlink', target: first.path }, []);
      return;
    }
    if (stats.isDirectory()) sink(entry, []);
    else if (stats.isFile()) {
      sink({ ...entry, kind: 'file', size: Number(stats.size) }, contentOf(childPath(root, path), stats, buffer));
    } else {
      const target = unlessGone(() => readLink(childPath(root, path)));
      if (target === undefined) throw new FileChanged();
      sink({ ...entry, kind: 'symlink', target }, []);
    }
    if (inode) linked.set(inode, { path, unseen: Number(stats.nlink) - 1 });
  };

  const tryToGive = (path: string, stats: BigIntStats, triesLeft = TRIES): void => {
    if (!stats.isDirectory() && !stats.isFile() && !stats.isSymbolicLink()) {
      leftOut.special++;
      return;
    }
    try {
      give(path, stats);
    } catch (error) {
      if (!(error instanceof FileChanged)) throw error;
      const now = unlessGone(() => statOf(childPath(root, path)));
      if (now && triesLeft > 1) tryToGive(path, now, triesLeft - 1);
      else if (now) leftOut.changing++;
    }
  };

  walk(root, tryToGive, skips);
  return leftOut;
}

function* contentOf(path: string, stats: BigIntStats, buffer: Buffer): Generator<Buffer> {
  const file = unlessGone(() => openSync(diskPath(path), constants.O_NOFOLLOW | constants.O_NONBLOCK));
  if (file === undefined) throw new FileChanged();
  try {
    for (let left = Number(stats.size); left > 0; ) {
      const length = unlessGone(() => readSync(file, buffer, 0, Math.min(left, buffer.length), null));
      if (!length) throw new FileChanged();
      left -= length;
      yield buffer.subarray(0, length);
    }
    const after = fstatSync(file, { bigint: true });
    if (after.size !== stats.size || after.mtimeNs !== stats.mtimeNs) throw new FileChanged();
  } finally {
    closeSync(file);
  }
}
