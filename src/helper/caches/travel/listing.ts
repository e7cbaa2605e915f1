// All entries of a mount, each file with the place of its content. It is written as one line of JSON for each.
import { readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import type { CacheEntry } from '../entry.ts';
import { instanceOf, type LedgerPage } from '../ledger.ts';

export interface Content {
  readonly digest: string;
  readonly pack: string;
  readonly offset: number;
}

export interface ListedEntry extends CacheEntry {
  /** Only for a file that is not empty. */
  readonly content?: Content | undefined;
}

export function formatListing(entries: readonly ListedEntry[]): string {
  return entries.map((entry) => `${JSON.stringify({ ...entry, mtime: String(entry.mtime) })}\n`).join('');
}

export function parseListing(text: string): ListedEntry[] {
  const stored = text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  return stored.map((entry) => ({ ...entry, mtime: BigInt(entry.mtime) }));
}

/** What a mount held when it was last packed or restored. It stays on the builder. */
export interface Held {
  readonly pack: string;
  readonly entries: readonly ListedEntry[];
  /** By the filesystem's clock, in milliseconds. A file that was last changed before then is as it is listed. */
  readonly since: number;
}

const fileOf = ({ file }: LedgerPage): string => `${file}.held`;

export function readHeld(page: LedgerPage): Held | undefined {
  try {
    const { instance, pack, since, listing } = JSON.parse(readFileSync(fileOf(page), 'utf8'));
    return instance === instanceOf(page.cache) ? { pack, since, entries: parseListing(listing) } : undefined;
  } catch {
    // Without it, the whole mount is packed.
    return undefined;
  }
}

export function writeHeld(page: LedgerPage, { pack, since, entries }: Held): void {
  const text = JSON.stringify({ instance: instanceOf(page.cache), pack, since, listing: formatListing(entries) });
  writeFileSync(`${fileOf(page)}.new`, text);
  renameSync(`${fileOf(page)}.new`, fileOf(page));
}

export function filesystemTime({ file }: LedgerPage): number {
  writeFileSync(`${file}.clock`, ' ');
  return Math.floor(statSync(`${file}.clock`).ctimeMs);
}
