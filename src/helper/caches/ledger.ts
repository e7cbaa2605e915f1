import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { childPath } from '../../base/paths.ts';
import { fromByteString } from '../../base/stray-bytes.ts';
import { diskPath } from '../../base/system/file-names.ts';
import { namesIn, statOf, unlessGone } from '../files/disk.ts';
import { STAGING } from './entry.ts';

/**
 * The ledger notes which saves a cache holds, so that they are not downloaded again. It is kept outside the cache,
 * where no step sees it, and so has to notice for itself when the cache has been emptied or replaced.
 */
export interface LedgerPage {
  readonly file: string;
  readonly cache: string;
}

/** One name can stand for several folders: those of a private cache, or of several platforms. */
export function pageOf(
  mounts: { readonly ledger: string; readonly cache: string },
  name: string,
  cache: string = mounts.cache,
): LedgerPage {
  return { file: `${mounts.ledger}/${name}/${statOf(cache)?.ino}`, cache };
}

interface Notes {
  readonly instance: string;
  /** Digests of saves, the latest first. */
  readonly held: readonly string[];
  /** A save made from this cache. It counts as held only if no file has gone since. */
  readonly saved?: { readonly digest: string; readonly folders: string } | undefined;
  readonly isCleared?: boolean;
}

const SAVES_REMEMBERED = 16;

export function heldSaves(page: LedgerPage): readonly string[] {
  const names = namesIn(page.cache);
  if (names.length === 0 || names.includes(STAGING)) return [];
  const { held, saved } = read(page);
  return saved && saved.folders === stateOfFolders(page.cache) ? noteHeld(page, saved.digest) : held;
}

export function noteHeld(page: LedgerPage, digest: string): readonly string[] {
  const held = [...new Set([digest, ...read(page).held])].slice(0, SAVES_REMEMBERED);
  write(page, { held });
  return held;
}

/** The next save may then hold less than the one that it replaces. */
export function noteCleared(page: LedgerPage): void {
  write(page, { held: [], isCleared: true });
}

export function wasCleared(page: LedgerPage): boolean {
  return read(page).isCleared ?? false;
}

/** `folders` is stateOfFolders from before the cache was read. */
export function noteSaved(page: LedgerPage, digest: string, folders: string): void {
  write(page, { held: read(page).held, saved: { digest, folders } });
}

/** Changes when a file is added, removed or renamed, at a fraction of the cost of looking at every file. */
export function stateOfFolders(cache: string): string {
  const hash = createHash('sha256');
  const pending = [cache];
  for (let folder = pending.pop(); folder !== undefined; folder = pending.pop()) {
    const path = folder;
    hash.update(`${unlessGone(() => statOf(path))?.ctimeNs} `);
    for (const child of unlessGone(() => readdirSync(diskPath(path), { encoding: 'latin1', withFileTypes: true })) ??
      []) {
      if (child.isDirectory()) pending.push(childPath(path, fromByteString(child.name)));
    }
  }
  return hash.digest('hex');
}

/** BuildKit empties a cache by giving it a new folder. Where folders have no birth time, any change counts. */
export function instanceOf(cache: string): string {
  const stats = statOf(cache);
  return `${stats?.ino} ${stats?.birthtimeNs || stats?.ctimeNs}`;
}

function read({ file, cache }: LedgerPage): Omit<Notes, 'instance'> {
  try {
    const notes = JSON.parse(readFileSync(file, 'utf8')) as Notes;
    if (notes.instance === instanceOf(cache)) return notes;
  } catch {
    // A page that is missing or torn costs one more download.
  }
  return { held: [] };
}

function write({ file, cache }: LedgerPage, notes: Omit<Notes, 'instance'>): void {
  writeFileSync(file, JSON.stringify({ instance: instanceOf(cache), ...notes } satisfies Notes));
}
