import { type BigIntStats, chmodSync, lchownSync, lutimesSync } from 'node:fs';
import { savedBytes } from '../../base/stray-bytes.ts';
import { diskPath } from '../../base/system/file-names.ts';

export interface Attributes {
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  /** Microseconds since 1970: Node can set nothing finer. */
  readonly mtime: bigint;
}

export interface CacheEntry extends Attributes {
  readonly kind: 'folder' | 'file' | 'symlink' | 'hardlink';
  /** From the root of the tree, which is ''. */
  readonly path: string;
  /** Of a file's content. Otherwise 0. */
  readonly size: number;
  /** A symlink's text, or the path of the earlier entry that a hard link shares its content with. Otherwise ''. */
  readonly target: string;
}

/** Takes a tree's entries, each folder before what is in it. A chunk is valid only until the next is asked for. */
export type EntrySink = (entry: CacheEntry, content: Iterable<Buffer>) => void;

/** Where a restore unpacks, in the cache's root so that the files can be renamed into place. It is never saved. */
export const STAGING = '.dibble-restoring';

export const CHUNK_BYTES = 1 << 20;

/** For a message: quoted, so that a name cannot pass for anything else. */
export const shown = (path: string): string => JSON.stringify(Buffer.from(savedBytes(path)).toString());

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

export function setTime(path: string, mtime: bigint): void {
  lutimesSync(diskPath(path), asSeconds(mtime), asSeconds(mtime));
}

export function setFolderAttributes(path: string, { uid, gid, mode, mtime }: Attributes): void {
  lchownSync(diskPath(path), uid, gid);
  chmodSync(diskPath(path), mode);
  setTime(path, mtime);
}
