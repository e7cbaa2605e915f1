// What is compared of a build's files. It is read from a tar stream, so no file but a .pyc is ever whole in memory.
import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import type { Readable } from 'node:stream';
import { extract, type Header } from 'tar-stream';
import { BYTECODE_HEADER_BYTES } from '../tools/python/bytecode.ts';
import { plainCodeOf } from '../tools/python/marshal.ts';

export interface FileFacts {
  readonly type: string;
  readonly mode: number;
  readonly owner: string;
  readonly link: string;
  readonly content: string;
  /** In Python's bytecode, the time of its source. It is left out of `content`. */
  readonly stamp: string;
  /** Of the bytes of Python's bytecode. Its `content` is of the code that they stand for. */
  readonly spelling?: string;
  /** These two are known only of files that were read from an image's layers. */
  readonly capability?: string;
  /** Stands for all the names of a file that has several. */
  readonly hardLinks?: string;
}

/** By absolute path. */
export type Listing = ReadonlyMap<string, FileFacts>;

const PYC_TIME = { start: 8, end: 12 } as const;
const LARGEST_PYC_BYTES = 16 * 1024 * 1024;

export async function readListing(tar: Readable): Promise<Listing> {
  const files = new Map<string, FileFacts>();
  const archive = extract();
  tar.on('error', (error) => archive.destroy(error)).pipe(archive);
  for await (const entry of archive) {
    const { header } = entry;
    const path = posix.resolve('/', header.name);
    const digest = new ContentDigest(path, header.size ?? 0);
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
}: Header): Omit<FileFacts, keyof ContentFacts> {
  const link = type?.endsWith('-device') ? `${devmajor}:${devminor}` : (linkname ?? '');
  return { type: type ?? 'file', mode: mode & 0o7777, owner: `${uid}:${gid}`, link };
}

type ContentFacts = Pick<FileFacts, 'content' | 'stamp' | 'spelling'>;

/** Sums up a file's content, piece by piece. */
export class ContentDigest {
  private readonly hash = createHash('sha256');
  /** Only bytecode is kept, as its code cannot be read in pieces. */
  private readonly chunks: Buffer[] | undefined;

  constructor(path: string, size: number) {
    this.chunks = path.endsWith('.pyc') && size <= LARGEST_PYC_BYTES ? [] : undefined;
  }

  add(chunk: Buffer): void {
    if (this.chunks) this.chunks.push(Buffer.from(chunk));
    else this.hash.update(chunk);
  }

  finish(): ContentFacts {
    if (!this.chunks) return { content: this.hash.digest('base64'), stamp: '' };
    const file = Buffer.concat(this.chunks);
    const code = file.subarray(BYTECODE_HEADER_BYTES);
    this.hash.update(file.subarray(0, PYC_TIME.start)).update(file.subarray(PYC_TIME.end, BYTECODE_HEADER_BYTES));
    return {
      content: this.hash.update(plainCodeOf(file) ?? code).digest('base64'),
      stamp: file.toString('hex', PYC_TIME.start, PYC_TIME.end),
      spelling: createHash('sha256').update(code).digest('base64'),
    };
  }
}
