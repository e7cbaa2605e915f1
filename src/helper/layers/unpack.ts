// Writes a packed layer. The step is keyed by the layer's digest alone, so it must give exactly those files or fail.
import { createHash } from 'node:crypto';
import { closeSync, mkdirSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { diskPath } from '../../base/system/file-names.ts';
import { readArchive } from '../files/archive.ts';
import type { FileInfo, Kind } from '../files/read.ts';
import { FileWriter, remove } from '../files/write.ts';
import { digesting, withSourceTime } from './content.ts';
import { type LayerEntry, printOf } from './entries.ts';
import type { Store } from './store.ts';

export function unpackLayer(store: Store, digest: string, target: string): void {
  const writer = new FileWriter();
  readPack(store, digest, (entry, content) => {
    if (entry.kind === 'deleted') remove(target + entry.path);
    else writer.put(target + entry.path, infoOf(entry, entry.kind), content);
  });
  writer.finish();
}

/** A layer's deletions are its differences from something that has those paths. This spares it the base. */
export function writeDeletedPaths(store: Store, digest: string, target: string): void {
  readPack(store, digest, ({ kind, path }, content) => {
    for (const _ of content);
    if (kind !== 'deleted') return;
    mkdirSync(diskPath(target + posix.dirname(path)), { recursive: true });
    writeFileSync(diskPath(target + path), '');
  });
}

/** `take` must read each content to its end. */
function readPack(store: Store, digest: string, take: (entry: LayerEntry, content: Iterable<Buffer>) => void): void {
  if (store.use(digest) === undefined) throw new Error('This layer has left the build cache. It will be packed again.');
  const descriptor = openSync(store.packOf(digest), 'r');
  const whole = createHash('sha256');
  try {
    for (const [entry, packed] of readArchive<LayerEntry>(descriptor)) {
      whole.update(printOf(entry));
      const { kind, path, firstName = path, sourceTime } = entry;
      if (kind !== 'file' || firstName !== path) {
        take(entry, []);
        continue;
      }
      const own = createHash('sha256');
      if (sourceTime === undefined) take(entry, digesting(packed, own));
      else
        take(
          entry,
          withSourceTime(
            digesting(
              withSourceTime(packed, () => 0),
              own,
            ),
            () => sourceTime,
          ),
        );
      if (own.digest('hex') !== entry.content) throw new Error(`${path} is not what the plan says`);
    }
    if (whole.digest('hex') !== digest) throw new Error('the pack is not what the plan says');
  } catch (error) {
    rmSync(store.packOf(digest), { force: true });
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

function infoOf({ mode, uid, gid, size, time, content, attributes = [], firstName }: LayerEntry, kind: Kind): FileInfo {
  return { kind, mode, uid, gid, size, time: `${time}000000000`, target: content, attributes, inode: firstName };
}
