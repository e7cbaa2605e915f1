// Packs what is new in a mount.
import { createHash } from 'node:crypto';
import { closeSync, ftruncateSync, openSync, writeFileSync } from 'node:fs';
import { digestOf } from '../../../base/digest.ts';
import { childPath } from '../../../base/paths.ts';
import { MOST_TRAVELLING_BYTES, PACK_FILES, type SendReport, type SendRequest } from '../../../protocol/travel.ts';
import { statOf, unlessGone } from '../../files/disk.ts';
import type { CacheEntry } from '../entry.ts';
import { type LedgerPage, stateOfFolders } from '../ledger.ts';
import { credentialsAt } from '../logins.ts';
import { readTree } from '../read-tree.ts';
import { writeAll } from '../write-tree.ts';
import {
  type Content,
  filesystemTime,
  formatListing,
  type Held,
  type ListedEntry,
  readHeld,
  writeHeld,
} from './listing.ts';

class TooLarge extends Error {}

/** The contents of a new pack. Each is stored once, and not at all if an earlier pack has it. */
class ContentWriter {
  bytes = 0;
  private readonly file: number;
  private readonly known: Map<string, Content>;

  constructor(
    private readonly pack: string,
    folder: string,
    earlier: readonly ListedEntry[],
  ) {
    this.file = openSync(`${folder}/${PACK_FILES.contents}`, 'w');
    this.known = new Map(earlier.flatMap(({ content }) => (content ? [[content.digest, content]] : [])));
  }

  add(chunks: Iterable<Buffer>): Content {
    const hash = createHash('sha256');
    let end = this.bytes;
    for (const chunk of chunks) {
      hash.update(chunk);
      end = writeAll(this.file, chunk, end);
    }
    const digest = hash.digest('base64url');
    const known = this.known.get(digest);
    if (known) return known;
    const content = { digest, pack: this.pack, offset: this.bytes };
    this.known.set(digest, content);
    this.bytes = end;
    return content;
  }

  close(): void {
    ftruncateSync(this.file, this.bytes);
    closeSync(this.file);
  }
}

export function send(id: string, { targets, latest }: SendRequest, page: LedgerPage, out: string): SendReport {
  const held = [readHeld(page)].find((own) => own?.pack === latest);
  const since = filesystemTime(page);
  const contents = new ContentWriter(id, out, held?.entries ?? []);
  const folders = stateOfFolders(page.cache);
  const holdsLogin = credentialsAt(targets);
  const isCredential = (path: string): boolean => {
    const isOne = holdsLogin(path);
    if (isOne) console.log(`left out, as a login may be in it: ${JSON.stringify(path)}`);
    return isOne;
  };
  const contentOf = unchangedContents(held, page.cache);
  const entries: ListedEntry[] = [];
  let bytes = 0;
  try {
    const take = (entry: CacheEntry, chunks: Iterable<Buffer>): void => {
      if (bytes + entry.size > MOST_TRAVELLING_BYTES) throw new TooLarge();
      entries.push({ ...entry, content: entry.size > 0 ? (contentOf(entry) ?? contents.add(chunks)) : undefined });
      bytes += entry.size;
    };
    if (readTree(page.cache, take, isCredential).changing > 0 || stateOfFolders(page.cache) !== folders) {
      console.log('another build is writing to it, so the earlier packs travel on');
      return { kind: 'unchanged' };
    }
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
    contents.bytes = 0;
    return { kind: 'too-large' };
  } finally {
    contents.close();
  }

  const listing = formatListing(entries);
  if (held ? listing === formatListing(held.entries) : entries.length === 1 && !latest) return { kind: 'unchanged' };
  writeFileSync(`${out}/${PACK_FILES.listing}`, listing);
  writeHeld(page, { pack: id, since, entries });
  console.log(`${(contents.bytes / 1e6).toFixed(1)} MB are new, of ${(bytes / 1e6).toFixed(1)} MB`);
  const needs = new Set(entries.flatMap(({ content }) => (content && content.pack !== id ? content.pack : [])));
  return { kind: 'packed', pack: { id, bytes: contents.bytes, listingDigest: digestOf(listing) }, needs: [...needs] };
}

/** Spares reading a file that nothing has touched. */
function unchangedContents(held: Held | undefined, cache: string): (entry: CacheEntry) => Content | undefined {
  const byPath = new Map(held?.entries.map((entry) => [entry.path, entry]));
  return ({ path, size, mtime }) => {
    const listed = byPath.get(path);
    if (!held || listed?.size !== size || listed.mtime !== mtime) return undefined;
    const changed = unlessGone(() => statOf(childPath(cache, path)))?.ctimeMs;
    return changed !== undefined && changed < held.since ? listed.content : undefined;
  };
}
