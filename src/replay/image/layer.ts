// What is compared of one layer. It is read as a stream, so no file but a .pyc is ever whole in memory.
import { createReadStream } from 'node:fs';
import { posix } from 'node:path';
import { PassThrough, pipeline, type Transform } from 'node:stream';
import zlib from 'node:zlib';
import { ContentDigest, type FileFacts } from '../../verify/listing.ts';
import { readTar, type TarHeader } from './tar.ts';

export interface LayerListing {
  /** By absolute path. The names of a hard link share one object. */
  readonly files: ReadonlyMap<string, FileFacts>;
  /** Hard links to a file that this layer lacks, with the path of that file. */
  readonly linksDown: ReadonlyMap<string, string>;
  /** The paths that it deletes from lower layers. */
  readonly whiteouts: readonly string[];
  /** The folders in which it hides all of the lower layers. */
  readonly opaqueFolders: readonly string[];
}

const CHUNK_BYTES = 1 << 20;
const WHITEOUT_PREFIX = '.wh.';
const OPAQUE_MARK = '.wh..wh..opq';
const HARD_LINK = '1';
const TYPES: Readonly<Record<string, string>> = {
  2: 'symlink',
  3: 'character-device',
  4: 'block-device',
  5: 'directory',
  6: 'fifo',
};

export function readLayerBlob(path: string, mediaType: string, signal: AbortSignal): Promise<LayerListing> {
  const decompressor = decompressorFor(mediaType);
  // An error destroys the last stream too, which is how the reader hears of it.
  return readLayer(pipeline(createReadStream(path, { highWaterMark: CHUNK_BYTES, signal }), decompressor, () => {}));
}

export async function readLayer(tar: AsyncIterable<Buffer>): Promise<LayerListing> {
  const files = new Map<string, FileFacts>();
  const linksDown = new Map<string, string>();
  const whiteouts: string[] = [];
  const opaqueFolders: string[] = [];
  const note = (path: string, header: TarHeader, digest: ContentDigest): void => {
    const name = posix.basename(path);
    if (name === OPAQUE_MARK) opaqueFolders.push(posix.dirname(path));
    else if (name.startsWith(WHITEOUT_PREFIX))
      whiteouts.push(posix.join(path, '..', name.slice(WHITEOUT_PREFIX.length)));
    else if (header.typeFlag === HARD_LINK) {
      const target = posix.resolve('/', header.linkName);
      const shared = files.get(target);
      if (shared) files.set(path, shared);
      else linksDown.set(path, target);
    } else if (path !== '/') files.set(path, factsOf(header, digest));
  };
  await readTar(tar, (header) => {
    const path = posix.resolve('/', header.name);
    const digest = new ContentDigest(path, header.size);
    return { write: (bytes) => digest.add(bytes), end: () => note(path, header, digest) };
  });
  return { files, linksDown, whiteouts, opaqueFolders };
}

function factsOf({ typeFlag, mode, owner, linkName, device, capability }: TarHeader, digest: ContentDigest): FileFacts {
  const type = TYPES[typeFlag] ?? 'file';
  const link = type.endsWith('-device') ? device : linkName;
  const contents = type === 'file' ? digest.finish() : { content: '', stamp: '' };
  // Linux gives a symbolic link no mode of its own.
  return { type, mode: type === 'symlink' ? 0o777 : mode, owner, link, ...contents, capability };
}

function decompressorFor(mediaType: string): Transform {
  if (mediaType.endsWith('gzip')) return zlib.createGunzip({ chunkSize: CHUNK_BYTES });
  if (!mediaType.endsWith('zstd')) return new PassThrough();
  const { createZstdDecompress } = zlib as { createZstdDecompress?: () => Transform };
  if (createZstdDecompress) return createZstdDecompress();
  throw new Error('it is compressed with zstd. Run Dibble with Node 22.15 or later, which reads that');
}
