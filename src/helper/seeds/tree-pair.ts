// Walks two filesystems side by side.
import type { BigIntStats } from 'node:fs';
import { isSameInode, overlayAt } from '../files/overlay.ts';
import { listFolder, statOf } from '../files/read.ts';
import { sameAccess, sameContent } from './compare.ts';

/** A side that lacks the path has undefined. */
export interface Pair {
  /** Absolute within both. */
  readonly path: string;
  readonly left: BigIntStats | undefined;
  readonly right: BigIntStats | undefined;
}

export class TreePair {
  /** Only on an overlay does a folder's inode vouch for all that is below it. */
  private readonly canSkipFolders: boolean;

  constructor(
    private readonly leftRoot: string,
    private readonly rightRoot: string,
  ) {
    this.canSkipFolders = [leftRoot, rightRoot].every((root) => overlayAt(root)?.hasOwnInodes);
  }

  get root(): Pair {
    return { path: '', left: statOf(this.leftRoot), right: statOf(this.rightRoot) };
  }

  /** The entries of a folder on either side, less those that are plainly the very same on both. */
  *childrenOf({ path: folder, left, right }: Pair): Generator<Pair> {
    const [inLeft, inRight] = [
      left?.isDirectory() ? listFolder(this.leftRoot + folder) : undefined,
      right?.isDirectory() ? listFolder(this.rightRoot + folder) : undefined,
    ];
    for (const name of new Set([...(inLeft?.keys() ?? []), ...(inRight?.keys() ?? [])])) {
      const path = `${folder}/${name}`;
      const a = inLeft?.has(name) ? statOf(this.leftRoot + path) : undefined;
      const b = inRight?.has(name) ? statOf(this.rightRoot + path) : undefined;
      if (!a || !isSameInode(a, b) || (a.isDirectory() && !this.canSkipFolders)) yield { path, left: a, right: b };
    }
  }

  /** All pairs below one, parents first. */
  *below(pair: Pair = this.root): Generator<Pair> {
    for (const child of this.childrenOf(pair)) {
      yield child;
      yield* this.below(child);
    }
  }

  /** In all but their times, and for folders what they hold. */
  isAlike({ path, left, right }: Pair): boolean {
    if (!left || !right) return false;
    const [a, b] = [
      { path: this.leftRoot + path, stats: left },
      { path: this.rightRoot + path, stats: right },
    ];
    return sameAccess(a, b) && sameContent(a, b);
  }

  /** The files and links that differ. A root that is a file has the empty path. */
  changedPaths(): string[] {
    const isLeaf = ({ left, right }: Pair): boolean => [left, right].some((stats) => stats && !stats.isDirectory());
    return [this.root, ...this.below()].filter((pair) => isLeaf(pair) && !this.isAlike(pair)).map(({ path }) => path);
  }

  /** What the right side has written. Outside overlays, a copy shows itself by its size and its time. */
  *written(): Generator<{ readonly path: string; readonly stats: BigIntStats }> {
    for (const { path, left, right } of this.below()) {
      const isCopy = !this.canSkipFolders && left?.mtimeNs === right?.mtimeNs && left?.size === right?.size;
      if (right && !isCopy) yield { path, stats: right };
    }
  }
}
