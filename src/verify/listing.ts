// What is compared of a build's files. It is read from a tar stream, so no file is ever whole in memory.
import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { Readable } from 'node:stream';
import { extract, type Header } from 'tar-stream';

export interface FileFacts {
  readonly type: string;
  readonly mode: number;
  readonly owner: string;
  readonly link: string;
  readonly content: string;
  /** In Python's bytecode, the time of its source. It is left out of `content`. */
  readonly stamp: string;
  /** These two are known only of files that were read from an image's layers. */
  readonly capability?: string;
  /** Stands for all the names of a file that has several. */
  readonly hardLinks?: string;
}

/** By absolute path. */
export type Listing = ReadonlyMap<string, FileFacts>;

const PYC_TIME = { start: 8, end: 12 } as const;

export async function readListing(tar: Readable): Promise<Listing> {
  const files = new Map<string, FileFacts>();
  const archive = extract();
  tar.on('error', (error) => archive.destroy(error)).pipe(archive);
  for await (const entry of archive) {
    const { header } = entry;
    const path = posix.resolve('/', header.name);
    const digest = new ContentDigest(path);
    for await (const chunk of entry as AsyncIterable<Buffer>) digest.add(chunk);
    const own = { ...describe(header), ...digest.finish() };
    // Which name of a file comes first is up to the archive.
    const first = header.type === 'link' ? files.get(posix.resolve('/', header.linkname ?? '')) : undefined;
    files.set(path, first ?? own);
  }
  return files;
}

function describe({
  type,
  mode = 0,
  uid = 0,
  gid = 0,
  linkname,
  devmajor,
  devminor,
}: Header): Omit<FileFacts, 'content' | 'stamp'> {
  const link = type?.endsWith('-device') ? `${devmajor}:${devminor}` : (linkname ?? '');
  return { type: type ?? 'file', mode: mode & 0o7777, owner: `${uid}:${gid}`, link };
}

/** Sums up a file's content, piece by piece. */
export class ContentDigest {
  private readonly hash = createHash('sha256');
  private readonly isBytecode: boolean;
  private offset = 0;
  private stamp = '';

  constructor(path: string) {
    this.isBytecode = path.endsWith('.pyc');
  }

  add(chunk: Buffer): void {
    if (this.isBytecode && this.offset < PYC_TIME.end) {
      const [start, end] = [Math.max(0, PYC_TIME.start - this.offset), PYC_TIME.end - this.offset];
      this.hash.update(chunk.subarray(0, start)).update(chunk.subarray(end));
      this.stamp += chunk.subarray(start, end).toString('hex');
    } else this.hash.update(chunk);
    this.offset += chunk.length;
  }

  finish(): Pick<FileFacts, 'content' | 'stamp'> {
    return { content: this.hash.digest('base64'), stamp: this.stamp };
  }
}
