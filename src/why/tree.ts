// The files of one commit, or of the working tree. A change copies only the folders above it, so equal parts are one object.
import type { TreeReader } from '../files/tree.ts';

/** `id` stands for the content. For a link it is the target. */
export interface FileNode {
  readonly kind: 'file' | 'executable' | 'link' | 'submodule';
  readonly id: string;
  /** Git may not have the content. */
  readonly isOnDisk?: true;
}

/** Something on disk of which git keeps no record, so nobody knows what it was before. */
export interface UnknownNode {
  readonly kind: 'unknown';
  readonly isFolder: boolean;
}

export interface Folder {
  readonly kind: 'folder';
  readonly children: ReadonlyMap<string, TreeNode>;
}

export type TreeNode = FileNode | UnknownNode | Folder;

/** A path, and what is there from now on. */
export type Edit = readonly [path: string, node: TreeNode | undefined];

export const EMPTY: Folder = { kind: 'folder', children: new Map() };
/** Git's mode for a path that is not there. */
export const ABSENT = '000000';
const KINDS: Readonly<Record<string, FileNode['kind']>> = { 100755: 'executable', 120000: 'link', 160000: 'submodule' };

export const unknown = (isFolder: boolean): UnknownNode => ({ kind: 'unknown', isFolder });
export const kindOfMode = (mode: string): FileNode['kind'] => KINDS[mode] ?? 'file';

/** A folder goes with its last file, as in git, unless `keeps` says that it stays. */
export function edited(root: Folder, edits: readonly Edit[], keeps: (folder: string) => boolean = () => false): Folder {
  const apply = (folder: Folder, prefix: string, own: readonly Edit[]): Folder => {
    const children = new Map(folder.children);
    const below = new Map<string, Edit[]>();
    for (const edit of own) {
      const [path, node] = edit;
      const slash = path.indexOf('/', prefix.length);
      const name = path.slice(prefix.length, slash < 0 ? undefined : slash);
      if (slash >= 0) (below.get(name) ?? below.set(name, []).get(name))?.push(edit);
      else if (node) children.set(name, node);
      else children.delete(name);
    }
    for (const [name, inner] of below) {
      const current = children.get(name);
      const next = apply(current?.kind === 'folder' ? current : EMPTY, `${prefix}${name}/`, inner);
      if (next.children.size > 0 || keeps(prefix + name)) children.set(name, next);
      else if (current?.kind === 'folder') children.delete(name);
    }
    return { kind: 'folder', children };
  };
  return apply(root, '', edits);
}

const isOpaque = ({ kind }: TreeNode): boolean => kind === 'unknown' || kind === 'submodule';

/** All below an unknown thing is unknown, and all below a submodule stands for it. */
function childNode(parent: TreeNode, name: string): TreeNode | undefined {
  if (isOpaque(parent)) return parent;
  return parent.kind === 'folder' ? parent.children.get(name) : undefined;
}

/** Follows no link. */
export function nodeAt(root: TreeNode, path: string): TreeNode | undefined {
  let node: TreeNode | undefined = root;
  for (const name of path.split('/')) if (name !== '' && name !== '.') node = node && childNode(node, name);
  return node;
}

export function readerOf(root: TreeNode): TreeReader<TreeNode> {
  return {
    root,
    child: childNode,
    children: (folder) => (folder as Folder).children,
    target: (link) => (link as FileNode).id,
    isOpaque,
  };
}

export function linkTargetAt(root: TreeNode, path: string): string | undefined {
  const node = nodeAt(root, path);
  return node?.kind === 'link' ? node.id : undefined;
}

export function* filePaths(folder: Folder, skipped: readonly string[], prefix = ''): Generator<string> {
  for (const [name, node] of folder.children) {
    if (node.kind !== 'folder') yield prefix + name;
    else if (!skipped.includes(name)) yield* filePaths(node, skipped, `${prefix}${name}/`);
  }
}
