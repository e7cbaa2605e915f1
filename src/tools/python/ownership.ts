// Which paths belong to one distribution alone.
import { posix } from 'node:path';
import { memoized } from '../../base/memo.ts';
import { canonicalName } from '../../protocol/seeds.ts';
import { showPath } from '../paths.ts';
import { CleanPass, type Files, type SeededStep } from '../seeding/seeder.ts';
import { BYTECODE_FOLDER, sourceOfBytecode } from './bytecode.ts';
import type { Environment } from './environment.ts';
import type { Distribution } from './installed.ts';

const SHARED = Symbol('shared');

/**
 * Gives the fewest paths that hold each distribution, with its bytecode. One that shares a file with another, or has
 * replaced a file of the image, is left out: which content wins depends on the order of the install.
 */
export function ownPaths({ added, site }: Environment, { result, today }: SeededStep): Map<Distribution, string[]> {
  const owners = new Map<string, Distribution | typeof SHARED>();
  for (const one of added) {
    for (const file of one.files) {
      for (let path = file; path.length > 1; path = path.slice(0, path.lastIndexOf('/'))) {
        const owner = owners.get(path);
        if (owner === one || owner === SHARED) break;
        owners.set(path, owner ? SHARED : one);
      }
    }
  }

  const isNew = memoized((path) => today.realPath(path) === undefined);
  const listOf = memoized((folder) => result.list(folder));
  /** Outside site-packages, and in a folder of bytecode, other programs write too. */
  function rootOf(file: string, one: Distribution): string {
    if (!file.startsWith(`${site}/`)) return file;
    for (let end = file.indexOf('/', site.length + 1); end > 0; end = file.indexOf('/', end + 1)) {
      const folder = file.slice(0, end);
      if (owners.get(folder) === one && !folder.endsWith(`/${BYTECODE_FOLDER}`) && isNew(folder)) return folder;
    }
    return file;
  }
  function bytecodeOf(source: string): string[] {
    const folder = `${posix.dirname(source)}/${BYTECODE_FOLDER}`;
    const all = source.endsWith('.py') ? listOf(folder).map((name) => `${folder}/${name}`) : [];
    return all.filter((path) => sourceOfBytecode(path) === source);
  }

  const paths = new Map<Distribution, string[]>();
  for (const one of added) {
    const roots = [...new Set(one.files.map((file) => rootOf(file, one)))];
    if (roots.every((root) => owners.get(root) === one && isNew(root)))
      paths.set(one, [...new Set([...roots, ...roots.flatMap(bytecodeOf)])]);
  }
  if (added.some(({ installer }) => installer === 'uv')) {
    const shared = [...owners.keys()].filter((path) => owners.get(path) === SHARED && path.startsWith(`${site}/`));
    const inShared = [site, ...shared].flatMap((folder) => listOf(folder).map((name) => `${folder}/${name}`));
    const unlisted = inShared.filter((path) => !owners.has(path) && !path.endsWith(`/${BYTECODE_FOLDER}`));
    for (const path of unlisted.filter((one) => isNew(one) && holdsNoFile(result, one)))
      paths.get(ownerOfEmptyFolder(path, added))?.push(path);
  }
  return paths;
}

/** uv unpacks a wheel's empty folders too, which no record lists. auditwheel names one after its distribution. */
function ownerOfEmptyFolder(path: string, added: readonly Distribution[]): Distribution {
  const name = canonicalName(/([^/]+)\.libs$/.exec(path)?.[1] ?? '');
  const owner = added.find((one) => one.name === name);
  if (!owner) throw new CleanPass(`no package lists the empty folder ${showPath(path)}`);
  return owner;
}

function holdsNoFile(files: Files, path: string): boolean {
  const isFolder = files.kindOf(path) === 'folder' && files.linkTarget(path) === undefined;
  return isFolder && files.list(path).every((name) => holdsNoFile(files, `${path}/${name}`));
}
