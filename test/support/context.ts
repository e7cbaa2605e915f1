import { randomBytes } from 'node:crypto';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** A file's content, or `null` to delete it. A path that ends in `/` is a folder. */
export type Entry = string | Uint8Array | { content: string | Uint8Array; mode: number } | { link: string } | null;
export type Files = Record<string, Entry>;

/** A name that no other test uses: for tags, cache ids, and text that must miss the build cache. */
export const unique = (prefix = 'test') => `${prefix}-${randomBytes(6).toString('hex')}`;

/** The test and benchmark runners point TMPDIR at a folder that they delete afterwards. */
export const tempDir = () => mkdtempSync(join(tmpdir(), 'dibble-'));

export function writeFiles(dir: string, files: Files): string {
  for (const [name, entry] of Object.entries(files)) {
    const path = join(dir, name);
    if (entry === null) {
      rmSync(path, { recursive: true, force: true });
      continue;
    }
    mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (name.endsWith('/')) continue;
    if (typeof entry === 'string' || entry instanceof Uint8Array) writeFileSync(path, entry);
    else if ('link' in entry) symlinkSync(entry.link, path);
    else {
      writeFileSync(path, entry.content);
      chmodSync(path, entry.mode);
    }
  }
  return dir;
}

export const makeContext = (files: Files) => writeFiles(tempDir(), files);

/** Starts a stage whose steps no earlier test has left in the cache. */
export const ownBase = (workdir = '/', name?: string) =>
  `FROM busybox${name ? ` AS ${name}` : ''}\nWORKDIR /tmp/${unique()}\nWORKDIR ${workdir}`;
