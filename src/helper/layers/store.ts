// The cache mount in which packed layers wait for their steps, and each image's last listing for its next build.
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { codeOf } from '../../base/errors.ts';
import { hashFile } from '../files/read.ts';

/** docs/layers.md states both. What is in use stays even past the limit, as a build may be about to unpack it. */
const MOST_BYTES = 4e9;
const IN_USE_MILLISECONDS = 10 * 60_000;
const DRAFT = 'draft-';
const ABANDONED_MILLISECONDS = 6 * 3_600_000;

/** Builds use it at the same time, so each file appears whole, by a rename. A file's access time is that of its last use. */
export class Store {
  private readonly drafts: string[] = [];

  constructor(private readonly folder: string) {}

  packOf(digest: string): string {
    return `${this.folder}/pack-${digest}`;
  }

  newDraft(): string {
    const path = `${this.folder}/${DRAFT}${randomUUID()}`;
    this.drafts.push(path);
    return path;
  }

  /** Those that were not kept. After a full disk, the plain layers need their room. */
  discardDrafts(): void {
    for (const path of this.drafts.splice(0)) fs.rmSync(path, { force: true });
  }

  /** Keeps a pack for a while longer, and gives the time at which it was made. Undefined if there is none. */
  use(digest: string): number | undefined {
    return unlessGone(() => {
      const { mtime } = fs.statSync(this.packOf(digest));
      fs.utimesSync(this.packOf(digest), new Date(), mtime);
      return mtime.getTime();
    });
  }

  /** A path from which to read the listing, even if another build replaces it. One that is damaged is not given. */
  openListing(lineage: string): string | undefined {
    const name = fs.readdirSync(this.folder).find((file) => file.startsWith(`listing-${lineage}-`));
    const descriptor = name && unlessGone(() => fs.openSync(`${this.folder}/${name}`, 'r'));
    if (!name || !descriptor) return undefined;
    const path = `/proc/self/fd/${descriptor}`;
    return name.endsWith(`-${checksumOf(path)}`) ? path : undefined;
  }

  keepListing(lineage: string, draft: string): void {
    const older = fs.readdirSync(this.folder).filter((file) => file.startsWith(`listing-${lineage}-`));
    for (const file of older) fs.rmSync(`${this.folder}/${file}`, { force: true });
    fs.renameSync(draft, `${this.folder}/listing-${lineage}-${checksumOf(draft)}`);
  }

  /** Deletes what has gone unused for longest, until the rest fits. */
  trim(mostBytes: number = MOST_BYTES): void {
    const files = fs.readdirSync(this.folder).flatMap((name) => {
      const stats = fs.statSync(`${this.folder}/${name}`, { throwIfNoEntry: false });
      return stats ? [{ name, size: stats.size, idle: Date.now() - Math.max(stats.atimeMs, stats.mtimeMs) }] : [];
    });
    let bytes = 0;
    for (const { name, size, idle } of files.sort((a, b) => a.idle - b.idle)) {
      bytes += size;
      const isSpent = name.startsWith(DRAFT)
        ? idle > ABANDONED_MILLISECONDS
        : bytes > mostBytes && idle > IN_USE_MILLISECONDS;
      if (isSpent) fs.rmSync(`${this.folder}/${name}`, { force: true });
    }
  }
}

function checksumOf(path: string): string {
  return hashFile(path, fs.statSync(path).size);
}

function unlessGone<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}
