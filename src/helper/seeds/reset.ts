// Turns the result of a seed pass into the files that a clean run would start from, plus those that are kept.
import { rmdirSync } from 'node:fs';
import { diskPath } from '../../base/system/file-names.ts';
import { listFolder, readInfo } from '../files/read.ts';
import { writeTime } from '../files/syscalls.ts';
import { changeAccess, FileWriter, remove } from '../files/write.ts';
import { type Pair, TreePair } from './tree-pair.ts';

export interface ResetRoots {
  /** The stage after the seed pass. */
  readonly passed: string;
  /** The stage before the step, with today's files. */
  readonly today: string;
  /** Starts as `passed`, and is changed. */
  readonly target: string;
}

/** A tree of paths, each of which is kept or not. The longest that matches decides. */
export class Selection {
  isKept: boolean | undefined;
  readonly children: Map<string, Selection> = new Map();

  set(path: string, isKept: boolean): void {
    let node: Selection = this;
    for (const name of path.split('/').filter(Boolean)) {
      const child = node.children.get(name) ?? new Selection();
      node.children.set(name, child);
      node = child;
    }
    node.isKept = isKept;
  }
}

export function reset({ passed, today, target }: ResetRoots, selection: Selection): void {
  const trees = new TreePair(passed, today);
  const writer = new FileWriter();

  const visit = (pair: Pair, node: Selection | undefined, isInKept: boolean): void => {
    const { path, left: old, right: wanted } = pair;
    const isKept = node?.isKept ?? isInKept;
    const hasChoicesBelow = (node?.children.size ?? 0) > 0;
    if (old && isKept && !(hasChoicesBelow && old.isDirectory())) return;
    if (!wanted && !(hasChoicesBelow && old?.isDirectory())) {
      remove(target + path);
      return;
    }

    const isSameFile = wanted && !wanted.isDirectory() && old?.mtimeNs === wanted.mtimeNs && trees.isAlike(pair);
    if (isSameFile) return;
    if (wanted && !(wanted.isDirectory() && old?.isDirectory())) writer.copy(today + path, target + path);
    else if (wanted && path !== '' && !trees.isAlike(pair)) changeAccess(target + path, readInfo(today + path));
    if (wanted && !wanted.isDirectory()) return;

    for (const child of trees.childrenOf(pair))
      visit(child, node?.children.get(child.path.slice(path.length + 1)), isKept);
    if (wanted) writeTime(target + path, wanted.mtimeNs);
    else if (!isKept && listFolder(target + path).size === 0) rmdirSync(diskPath(target + path));
  };
  visit(trees.root, selection, false);
}
