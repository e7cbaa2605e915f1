import { type BigIntStats, chmodSync, lchownSync, lstatSync, lutimesSync, readdirSync } from 'node:fs';

/** A path with one character for each byte, since a file's name need not be UTF-8. */
export type BytePath = string;

export interface Attributes {
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  /** Microseconds since 1970: Node can set nothing finer. */
  readonly mtime: bigint;
}

export interface Entry extends Attributes {
  readonly kind: 'folder' | 'file' | 'symlink' | 'hardlink';
  /** From the root of the tree, which is ''. */
  readonly path: BytePath;
  /** Of a file's content. Otherwise 0. */
  readonly size: number;
  /** A symlink's text, or the path of the earlier entry that a hard link shares its content with. Otherwise ''. */
  readonly target: BytePath;
}

/** Takes a tree's entries, each folder before what is in it. A chunk is valid only until the next is asked for. */
export type EntrySink = (entry: Entry, content: Iterable<Buffer>) => void;

/** Where a restore unpacks, in the cache's root so that the files can be renamed into place. It is never saved. */
export const STAGING = '.dibble-restoring';

export const CHUNK_BYTES = 1 << 20;

export const onDisk = (path: BytePath): Buffer => Buffer.from(path, 'latin1');

/** For a message: quoted, so that a name cannot pass for anything else. */
export const shown = (path: BytePath): string => JSON.stringify(onDisk(path).toString());

export const statOf = (path: BytePath): BigIntStats | undefined =>
  lstatSync(onDisk(path), { bigint: true, throwIfNoEntry: false });

/** In byte order. */
export const namesIn = (folder: BytePath): BytePath[] => readdirSync(onDisk(folder), 'latin1').sort();

export function mtimeOf({ mtimeNs }: BigIntStats): bigint {
  return mtimeNs / 1000n - (mtimeNs % 1000n < 0n ? 1n : 0n);
}

export function attributesOf(stats: BigIntStats): Attributes {
  return { mode: Number(stats.mode) & 0o7777, uid: Number(stats.uid), gid: Number(stats.gid), mtime: mtimeOf(stats) };
}

/**
 * A time as Node's `utimes` takes it. That goes through a double, so aim at the middle of the microsecond, or it may
 * land in the one before. A string, because Node takes a negative number for "now".
 */
export function asSeconds(mtime: bigint): string {
  return String((Number(mtime) + (mtime % 1_000_000n === 0n ? 0 : mtime < 0n ? -0.5 : 0.5)) / 1e6);
}

export function setTime(path: BytePath, mtime: bigint): void {
  lutimesSync(onDisk(path), asSeconds(mtime), asSeconds(mtime));
}

export function setFolderAttributes(path: BytePath, { uid, gid, mode, mtime }: Attributes): void {
  lchownSync(onDisk(path), uid, gid);
  chmodSync(onDisk(path), mode);
  setTime(path, mtime);
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException).code ?? '');
}

/** What `read` gives, or nothing if another build has just removed or replaced what it reads. */
export function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR', 'ELOOP', 'EISDIR', 'EINVAL')) return undefined;
    throw error;
  }
}
