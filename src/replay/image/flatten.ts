// The files that a container sees, from an image's layers.
import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { FileFacts, Listing } from '../../verify/listing.ts';
import type { LayerListing } from './layer.ts';

interface TreeNode {
  facts: FileFacts;
  children: Map<string, TreeNode> | undefined;
}

/** What a runtime makes for a parent that no layer lists. */
const IMPLIED_FOLDER: FileFacts = {
  type: 'directory',
  mode: 0o755,
  owner: '0:0',
  link: '',
  content: '',
  stamp: '',
  capability: '',
};

/** `layers` start with the lowest. */
export function flatten(layers: readonly LayerListing[]): Listing {
  const root: TreeNode = { facts: IMPLIED_FOLDER, children: new Map() };
  for (const { files, linksDown, whiteouts, opaqueFolders } of layers) {
    // A layer's deletions concern only the layers below it.
    for (const folder of opaqueFolders) find(root, folder)?.children?.clear();
    for (const path of whiteouts) find(root, posix.dirname(path))?.children?.delete(posix.basename(path));
    // One layer may lie in an image twice, and its files are then other files.
    const isRepeated = layers.filter((layer) => layer.files === files).length > 1;
    for (const [path, facts] of isRepeated ? structuredClone(files) : files) place(root, path, facts);
    for (const [path, target] of linksDown) {
      const shared = find(root, target);
      if (shared) place(root, path, shared.facts);
    }
  }
  const listing = new Map<string, FileFacts>();
  collect(root, '', listing);
  markHardLinks(listing);
  return listing;
}

function find(root: TreeNode, path: string): TreeNode | undefined {
  const names = path.split('/').filter(Boolean);
  return names.reduce<TreeNode | undefined>((node, name) => node?.children?.get(name), root);
}

function place(root: TreeNode, path: string, facts: FileFacts): void {
  const names = path.slice(1).split('/');
  const ownName = names.pop() as string;
  let siblings = root.children as Map<string, TreeNode>;
  for (const name of names) {
    let children = siblings.get(name)?.children;
    // A layer's folder covers a lower link of that name, as it does under overlayfs.
    if (!children) {
      children = new Map();
      siblings.set(name, { facts: IMPLIED_FOLDER, children });
    }
    siblings = children;
  }
  const children = facts.type === 'directory' ? (siblings.get(ownName)?.children ?? new Map()) : undefined;
  siblings.set(ownName, { facts, children });
}

function collect(folder: TreeNode, path: string, listing: Map<string, FileFacts>): void {
  for (const [name, node] of folder.children ?? []) {
    listing.set(`${path}/${name}`, node.facts);
    collect(node, `${path}/${name}`, listing);
  }
}

/** Only the names that are still visible count, and not which of them the tar had first. */
function markHardLinks(listing: Map<string, FileFacts>): void {
  const namesOfFile = new Map<FileFacts, string[]>();
  for (const [path, facts] of listing) {
    if (facts.type === 'directory') continue;
    const names = namesOfFile.get(facts);
    if (names) names.push(path);
    else namesOfFile.set(facts, [path]);
  }
  for (const [facts, names] of namesOfFile) {
    if (names.length === 1) continue;
    const hardLinks = createHash('sha256').update(JSON.stringify(names.sort())).digest('base64');
    for (const name of names) listing.set(name, { ...facts, hardLinks });
  }
}
