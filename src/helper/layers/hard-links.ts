// Which names are one file in the plain image. That is not always so for the names that are one file in the last step:
// a layer holds only the names that its step changed, so a link to an earlier layer's file becomes a copy, and a step
// that touches a file without changing it breaks no link.

import type { BigIntStats } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { isSameInode } from '../files/overlay.ts';
import { statOf } from '../files/read.ts';
import { type Attribute, readAttributes } from '../files/syscalls.ts';

/** With its capabilities, this decides whether a step's layer holds a file. */
function looksTheSame(a: BigIntStats, b: BigIntStats | undefined): b is BigIntStats {
  return a.mode === b?.mode && a.uid === b.uid && a.gid === b.gid && a.size === b.size && a.mtimeNs === b.mtimeNs;
}

/** One folder, as it was before each RUN that may have touched it. The latest is first. */
export class FolderHistory {
  constructor(private readonly folders: readonly string[]) {}

  /** With `isOverlay`, a state that has the very same folder as the one after it says nothing new. */
  descend(name: string, now: BigIntStats, isOverlay: boolean): FolderHistory {
    const folders: string[] = [];
    let later = now;
    for (const parent of this.folders) {
      const stats = statOf(`${parent}/${name}`);
      if (!stats?.isDirectory()) break;
      if (!isOverlay || !isSameInode(later, stats)) folders.push(`${parent}/${name}`);
      later = stats;
    }
    return new FolderHistory(folders);
  }

  /** The file as the last step that changed it has left it. */
  lastWritten(name: string, now: BigIntStats, attributes: readonly Attribute[]): BigIntStats {
    let written = now;
    for (const folder of this.folders) {
      const stats = statOf(`${folder}/${name}`);
      if (!looksTheSame(written, stats)) break;
      const isLinked = stats.nlink > 1n || written.nlink > 1n;
      if (isLinked && !isDeepStrictEqual(readAttributes(`${folder}/${name}`), attributes)) break;
      written = stats;
    }
    return written;
  }
}
