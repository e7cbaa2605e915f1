// Cuts pnpm's store down to some packages. Its index is a database from pnpm 11 on, so the delta pass has to do that.
import { type NodeScript, nodeScript } from './hard-links.ts';

/**
 * A file's place is its SHA-512. The index has a JSON file for each package in `files` (pnpm 9) or `index` (pnpm 10), or
 * a row of MessagePack in index.db, where 0xd9 0x80 starts a text of 128 bytes.
 */
const PRUNE_STORE = `
const fs = require('node:fs');
const { store, packages } = input;
const hexOf = (integrity) => Buffer.from(integrity.replace(/^\\w+-/, ''), 'base64').toString('hex');
const below = (folder) => (fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => folder + '/' + name) : []);
const digestAt = (path) => /(\\w\\w)\\/([0-9a-f]*)[^/]*$/.exec(path).slice(1).join('');
const files = [...below(store + '/files'), ...below(store + '/index')].flatMap(below);
const used = new Set();
const placeOf = (digest, mode) => digest + (mode & 0o111 ? '-exec' : '');

const archives = new Set(packages.map(({ integrity }) => hexOf(integrity).slice(0, 40)));
for (const path of files.filter((one) => one.endsWith('.json'))) {
  if (!archives.has(digestAt(path).slice(0, 40))) fs.unlinkSync(path);
  else
    for (const { integrity, mode } of Object.values(JSON.parse(fs.readFileSync(path)).files))
      used.add(placeOf(hexOf(integrity), mode));
}

if (fs.existsSync(store + '/index.db')) {
  const keys = new Set(packages.map(({ integrity, id }) => integrity + '\\t' + id));
  const index = new (require('node:sqlite').DatabaseSync)(store + '/index.db');
  index.exec('BEGIN');
  for (const { key, data } of index.prepare('SELECT key, data FROM package_index').all()) {
    if (!keys.has(key)) index.prepare('DELETE FROM package_index WHERE key = ?').run(key);
    else
      for (const [, digest, mode] of Buffer.from(data).toString('latin1').matchAll(/\\xd9\\x80([0-9a-f]{128})(?:\\xcd.(.))?/gs))
        for (const own of mode ? [mode.charCodeAt(0)] : [0o644, 0o755]) used.add(placeOf(digest, own));
  }
  if (index.prepare("SELECT 1 FROM sqlite_master WHERE name = 'package_index_alias'").get())
    index.exec('DELETE FROM package_index_alias WHERE target NOT IN (SELECT key FROM package_index)');
  index.exec('COMMIT; VACUUM');
  index.close();
}

for (const path of files.filter((one) => !one.endsWith('.json')))
  if (!used.has(digestAt(path) + (path.endsWith('-exec') ? '-exec' : ''))) fs.unlinkSync(path);
if (input.removesEmptyFolders)
  for (const folder of below(store + '/files')) if (below(folder).length === 0) fs.rmdirSync(folder);
`;

export interface StoredPackage {
  readonly id: string;
  readonly integrity: string | undefined;
}

/** The rest of a store, such as its list of projects, is made afresh. */
export function contentOf(store: string): string[] {
  return ['files', 'index', 'index.db', 'index.db-wal', 'index.db-shm'].map((name) => `${store}/${name}`);
}

export function pruningStore(store: string, packages: readonly StoredPackage[], major: string): NodeScript {
  // Later releases make all 256 folders at the start.
  return nodeScript('node --no-warnings', PRUNE_STORE, { store, packages, removesEmptyFolders: major === '9' });
}
