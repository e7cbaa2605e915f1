// The digest of a file's content. That of a .pyc leaves out the time of its source, which a layer may change.
import { createHash, type Hash } from 'node:crypto';
import { BYTECODE_HEADER_BYTES, isBytecode, placeOfSourceTime } from '../../tools/python/bytecode.ts';
import { hashFile, readChunks } from '../files/read.ts';
import type { PathFacts } from './listing.ts';

export function readContent(disk: string, size: number): Pick<PathFacts, 'content' | 'sourceTime'> {
  if (!isBytecode(disk)) return { content: hashFile(disk, size) };
  const digest = createHash('sha256');
  let sourceTime: number | undefined;
  const chunks = withSourceTime(readChunks(disk, size), (found) => {
    sourceTime = found;
    return 0;
  });
  for (const chunk of chunks) digest.update(chunk);
  return { content: digest.digest('hex'), sourceTime };
}

/** Passes on the chunks, and adds each to `digest`. */
export function* digesting(chunks: Iterable<Buffer>, digest: Hash): Generator<Buffer> {
  for (const chunk of chunks) {
    digest.update(chunk);
    yield chunk;
  }
}

/** The content of a .pyc, with another time in its header. */
export function* withSourceTime(chunks: Iterable<Buffer>, replace: (found: number) => number): Generator<Buffer> {
  let start: Buffer | undefined = Buffer.alloc(0);
  for (const chunk of chunks) {
    if (!start) {
      yield chunk;
      continue;
    }
    start = Buffer.concat([start, chunk]);
    if (start.length < BYTECODE_HEADER_BYTES) continue;
    const place = placeOfSourceTime(start);
    if (place !== undefined) start.writeUInt32LE(replace(start.readUInt32LE(place)) >>> 0, place);
    yield start;
    start = undefined;
  }
  if (start) yield start;
}
