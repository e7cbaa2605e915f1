import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * What a build can learn of its version from a `.git`: the commit, the branch and the tags. The rest of the folder
 * differs between two clones of one commit. It is read without git, which a runner need not have.
 */
export function gitStateOf(git: string): unknown {
  const read = (path: string): string =>
    isFile(join(git, path)) ? readFileSync(join(git, path), 'latin1').trim() : '';
  if (isFile(git)) return read('');
  const head = read('HEAD');
  const branch = head.replace(/^ref: /, '');
  const refs = new Map(Array.from(read('packed-refs').matchAll(/^(\w+) (\S+)$/gm), ([, id, name = '']) => [name, id]));
  const tags = existsSync(join(git, 'refs/tags')) ? readdirSync(join(git, 'refs/tags'), { recursive: true }) : [];
  for (const name of [branch, ...tags.map((tag) => `refs/tags/${String(tag).replaceAll('\\', '/')}`)])
    if (read(name)) refs.set(name, read(name));
  const relevant = [...refs].filter(([name]) => name === branch || name.startsWith('refs/tags/'));
  return [head, relevant.sort(), read('reftable/tables.list')];
}

function isFile(path: string): boolean {
  try {
    return lstatSync(path).isFile();
  } catch {
    return false;
  }
}
