import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { tempDir } from './context.ts';

/** Path to content. A path that ends in `/` is a folder, and one in `*` a program. `-> x` is a link; null deletes. */
export type Tree = Record<string, string | null>;

export function writeTree(root: string, tree: Tree): string {
  for (const [name, content] of Object.entries(tree)) {
    const path = join(root, name.replace(/[*/]$/, ''));
    fs.rmSync(path, { recursive: true, force: true });
    if (content === null) continue;
    fs.mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (name.endsWith('/')) continue;
    if (content.startsWith('-> ')) fs.symlinkSync(content.slice(3), path);
    else fs.writeFileSync(path, content, { mode: name.endsWith('*') ? 0o755 : 0o644 });
  }
  return root;
}

/** The inverse of writeTree. It names a folder only when that is empty. */
export function readTree(root: string, prefix = ''): Record<string, string> {
  const tree: Record<string, string> = {};
  for (const entry of fs.readdirSync(join(root, prefix), { withFileTypes: true })) {
    const name = prefix + entry.name;
    const path = join(root, name);
    if (entry.isSymbolicLink()) tree[name] = `-> ${fs.readlinkSync(path)}`;
    else if (entry.isFile()) tree[name + (fs.statSync(path).mode & 0o100 ? '*' : '')] = fs.readFileSync(path, 'utf8');
    else Object.assign(tree, fs.readdirSync(path).length > 0 ? readTree(root, `${name}/`) : { [`${name}/`]: '' });
  }
  return tree;
}

export const folder = (tree: Tree = {}) => writeTree(tempDir(), tree);
