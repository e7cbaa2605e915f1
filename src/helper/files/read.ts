// Reads files as they are. A path is a string whose stray bytes stand for those of a name that is not UTF-8.

import { createHash, hash } from 'node:crypto';
import * as fs from 'node:fs';
import { diskPath, listFolder as entriesOf, readLink } from '../../base/system/file-names.ts';
import { type FileRecord, hashOf } from '../../protocol/seeds.ts';
import { statOf } from './disk.ts';
import { type Attribute, readAttributes } from './syscalls.ts';

export { readLink, statOf };

export type Kind = FileRecord['kind'];

/** All that a copy keeps of a file, but for its content. It survives JSON. */
export interface FileInfo {
  readonly kind: Kind;
  /** With the type's bits. */
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  /** Zero for all but regular files. */
  readonly size: number;
  /** Of the last change to its content, in nanoseconds. */
  readonly time: string;
  /** A link's target, or a device's number. */
  readonly target: string;
  readonly attributes: readonly Attribute[];
  /** The same for all names of a file that has several. */
  readonly inode: string | undefined;
}

/** Text made from a larger one would outlive V8's quick collections, and pile up. */
const CHUNK_BYTES = 1 << 16;

export function kindOf(type: Pick<fs.Dirent, 'isFile' | 'isDirectory' | 'isSymbolicLink'>): Kind {
  if (type.isFile()) return 'file';
  if (type.isDirectory()) return 'folder';
  return type.isSymbolicLink() ? 'link' : 'special';
}

export function listFolder(path: string): Map<string, Kind> {
  return new Map(entriesOf(path).map((entry) => [entry.name, kindOf(entry)]));
}

export function kindAt(path: string): Kind | undefined {
  const stats = statOf(path);
  return stats && kindOf(stats);
}

export function readInfo(
  path: string,
  stats: fs.BigIntStats = fs.lstatSync(diskPath(path), { bigint: true }),
): FileInfo {
  const kind = kindOf(stats);
  return {
    kind,
    mode: Number(stats.mode),
    uid: Number(stats.uid),
    gid: Number(stats.gid),
    size: kind === 'file' ? Number(stats.size) : 0,
    time: String(stats.mtimeNs),
    target: kind === 'link' ? readLink(path) : kind === 'special' ? String(stats.rdev) : '',
    attributes: readAttributes(path),
    inode: kind === 'file' && stats.nlink > 1n ? `${stats.dev}:${stats.ino}` : undefined,
  };
}

/** Each chunk is good only until the next is asked for. */
export function* readChunks(path: string, size: number): Generator<Buffer> {
  if (size === 0) return;
  const descriptor = fs.openSync(diskPath(path), 'r');
  try {
    yield* readFrom(descriptor, size);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The next `size` bytes of an open file. */
function* readFrom(descriptor: number, size: number): Generator<Buffer> {
  const chunk = Buffer.allocUnsafe(Math.min(size, CHUNK_BYTES));
  for (let left = size; left > 0; ) {
    const length = fs.readSync(descriptor, chunk, 0, Math.min(left, chunk.length), null);
    if (length === 0) throw new Error('a file ends before its stated size');
    left -= length;
    yield chunk.subarray(0, length);
  }
}

export function hashChunks(chunks: Iterable<Uint8Array>): string {
  const whole = createHash('sha256');
  for (const chunk of chunks) whole.update(chunk);
  return whole.digest('hex');
}

const smallFile = Buffer.allocUnsafe(CHUNK_BYTES);

/** Most files are small, and for those a buffer and a hash object of their own cost more than the reading. */
export function hashFile(path: string, size: number): string {
  if (size > smallFile.length) return hashChunks(readChunks(path, size));
  const descriptor = fs.openSync(diskPath(path), 'r');
  const length = fs.readSync(descriptor, smallFile, 0, size, 0);
  fs.closeSync(descriptor);
  return length === size ? hash('sha256', smallFile.subarray(0, size)) : hashChunks(readChunks(path, size));
}

/** What is compared of the file at `path`. Times are left out. */
export function recordOf(path: string, info: FileInfo): Omit<FileRecord, 'path'> {
  const { kind, mode, uid, gid, size, target, attributes } = info;
  return {
    kind,
    mode: mode & 0o7777,
    owner: `${uid}:${gid}`,
    content: kind === 'file' ? hashFile(path, size) : target,
    attributes: attributes.length > 0 ? hashOf(attributes) : undefined,
  };
}

/** Looks paths up below `root` without ever passing through a symlink. It is quick for a parent's children in a row. */
export function lookUpIn(root: string): (path: string) => fs.BigIntStats | undefined {
  let knownFolder = '';
  const isFolder = (path: string): boolean => {
    if (path === '' || `${knownFolder}/`.startsWith(`${path}/`)) return true;
    if (!lookUp(path)?.isDirectory()) return false;
    knownFolder = path;
    return true;
  };
  const lookUp = (path: string): fs.BigIntStats | undefined =>
    isFolder(path.slice(0, Math.max(0, path.lastIndexOf('/')))) ? statOf(`${root}/${path}`) : undefined;
  return lookUp;
}
