import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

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

/** A temporary folder, removed when `onFinished` calls back. */
export function scratchFolder(onFinished: (cleanUp: () => void) => void, tree: Tree = {}): string {
  const root = fs.mkdtempSync(join(tmpdir(), 'dibble-seed-'));
  onFinished(() => fs.rmSync(root, { recursive: true, force: true }));
  return writeTree(root, tree);
}

/** Runs git apart from the user's own configuration. */
export function git(cwd: string, ...args: string[]): string {
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.org', '-c', 'protocol.file.allow=always'];
  const env = { ...process.env, GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };
  return execFileSync('git', [...identity, ...args], { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();
}

/** Commits the folder with `changes`, on `main` if it is no repository yet. Returns the commit. */
export function commit(root: string, changes: Tree = {}): string {
  if (!fs.existsSync(join(root, '.git'))) git(root, 'init', '--initial-branch=main');
  writeTree(root, changes);
  git(root, 'add', '--all');
  git(root, 'commit', '--allow-empty', '--message=Change');
  return git(root, 'rev-parse', 'HEAD');
}
