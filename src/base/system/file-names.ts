// A file's name need not be UTF-8. Node reads such a name as another, by which the file cannot be opened.
import { type Dirent, lstatSync, readdirSync, readlinkSync } from 'node:fs';
import { hasStrayBytes, keepStrayBytes, savedBytes } from '../stray-bytes.ts';

export type FolderEntry = Pick<Dirent, 'name' | 'isFile' | 'isDirectory' | 'isSymbolicLink'>;

/** What to give Node for a path that may have stray bytes. */
export function diskPath(path: string): string | Buffer {
  return hasStrayBytes(path) ? Buffer.from(savedBytes(path)) : path;
}

/** The names keep their stray bytes. */
export function listFolder(folder: string): FolderEntry[] {
  const entries = readdirSync(diskPath(folder), { withFileTypes: true });
  if (!entries.some(({ name }) => name.includes('\uFFFD'))) return entries;
  return readdirSync(diskPath(folder), 'buffer')
    .map(keepStrayBytes)
    .map((name) => Object.assign(lstatSync(diskPath(`${folder}/${name}`)), { name }));
}

export function readLink(path: string): string {
  return keepStrayBytes(readlinkSync(diskPath(path), 'buffer'));
}
