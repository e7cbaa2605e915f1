import {
  closeSync,
  fchmodSync,
  fchownSync,
  futimesSync,
  lchownSync,
  linkSync,
  mkdirSync,
  openSync,
  symlinkSync,
  unlinkSync,
  writeSync,
} from 'node:fs';
import { childPath } from '../../base/paths.ts';
import { diskPath } from '../../base/system/file-names.ts';
import { statOf } from '../files/disk.ts';
import { asSeconds, type CacheEntry, type EntrySink, STAGING, setFolderAttributes, setTime, shown } from './entry.ts';

/**
 * Makes, at `root`, the tree that `fill` gives. Nothing can land outside it: an entry goes only into a folder that
 * this call has made and still has open, under a name that does not exist yet, so no symlink is ever followed.
 */
export function writeTree<T>(root: string, fill: (sink: EntrySink) => T): T {
  const open: CacheEntry[] = [];
  // A folder gets its attributes last: writing into it would change its time, and its mode may forbid that.
  const closeUpTo = (parent: string | undefined): void => {
    for (let top = open.at(-1); top && top.path !== parent; top = open.at(-1)) {
      setFolderAttributes(childPath(root, top.path), top);
      open.pop();
    }
  };

  const result = fill((entry, content) => {
    if (entry.path === '' && open.length === 0) {
      if (entry.kind === 'folder') mkdirSync(diskPath(root), { recursive: true, mode: 0o700 });
    } else {
      closeUpTo(parentOf(entry.path));
      if (open.length === 0) throw new Error(`${shown(entry.path)} is not in one of its own folders`);
      if (entry.kind === 'folder') mkdirSync(diskPath(childPath(root, entry.path)), 0o700);
    }
    if (entry.kind === 'folder') open.push(entry);
    else if (entry.kind === 'file') writeFile(childPath(root, entry.path), entry, content);
    else if (entry.kind === 'symlink') writeSymlink(childPath(root, entry.path), entry);
    else linkSync(diskPath(linkSource(root, entry)), diskPath(childPath(root, entry.path)));
  });
  closeUpTo(undefined);
  return result;
}

function parentOf(path: string): string {
  if (path === STAGING || /(?:^|\/)\.{0,2}(?:\/|$)/.test(path)) throw new Error(`${shown(path)} is not a plain path`);
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

function linkSource(root: string, { path, target }: CacheEntry): string {
  for (let folder = parentOf(target); folder; folder = parentOf(folder)) {
    if (!statOf(childPath(root, folder))?.isDirectory()) {
      throw new Error(`${shown(path)} is a hard link to ${shown(target)}, which is not in one of its own folders`);
    }
  }
  return childPath(root, target);
}

export function writeAll(file: number, bytes: Buffer, position: number): number {
  for (let done = 0; done < bytes.length; ) done += writeSync(file, bytes, done, bytes.length - done, position + done);
  return position + bytes.length;
}

function writeFile(path: string, { uid, gid, mode, mtime }: CacheEntry, content: Iterable<Buffer>): void {
  const file = openSync(diskPath(path), 'wx', 0o600);
  try {
    let position = 0;
    for (const chunk of content) position = writeAll(file, chunk, position);
    // In this order, because a change of owner drops the setuid bit.
    fchownSync(file, uid, gid);
    fchmodSync(file, mode);
    const time = asSeconds(mtime);
    futimesSync(file, time, time);
  } catch (error) {
    unlinkSync(diskPath(path));
    throw error;
  } finally {
    closeSync(file);
  }
}

function writeSymlink(path: string, { target, uid, gid, mtime }: CacheEntry): void {
  symlinkSync(diskPath(target), diskPath(path));
  lchownSync(diskPath(path), uid, gid);
  setTime(path, mtime);
}
