import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readlinkSync, readSync } from 'node:fs';
import { diskPath } from '../../base/system/file-names.ts';
import { INPUT_KINDS, type InputDigests } from '../graph/image.ts';
import type { Selection } from './select.ts';

/** Any change to what is hashed, or how, rebuilds every user's images, and needs a new version. */
const VERSION = 'v1';
const CHUNK_BYTES = 64 * 1024;

export interface Inputs {
  readonly dockerfile: string;
  /** Only those that the Dockerfile uses. */
  readonly args: ReadonlyMap<string, string>;
  readonly target: string | undefined;
  /** Empty when the builder chooses: this machine's own platform must not show in the hash. */
  readonly platforms: readonly string[];
  readonly context: string;
  readonly files: Selection;
  readonly goss: string | undefined;
  /** Each parent's hash, by its name. */
  readonly parents: ReadonlyMap<string, string>;
}

export function hashInputs(inputs: Inputs): { hash: string; hex: string; digests: InputDigests } {
  const digests = {
    dockerfile: digestOf(inputs.dockerfile),
    args: digestOf(sorted(inputs.args)),
    options: digestOf([inputs.target ?? null, [...new Set(inputs.platforms)].sort()]),
    files: digestOfFiles(inputs.context, inputs.files),
    tests: digestOf(inputs.goss ?? null),
    parents: digestOf(sorted(inputs.parents)),
  };
  const hex = digestOf([VERSION, ...INPUT_KINDS.map((kind) => digests[kind])]);
  return { hash: `${VERSION}:${hex}`, hex, digests };
}

function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex');
}

/** By code unit, never by locale. */
function sorted<T>(entries: Iterable<readonly [string, T]>): (readonly [string, T])[] {
  return [...entries].sort(([a], [b]) => (a < b ? -1 : 1));
}

/** Synchronous on purpose: for many small files, the thread pool costs several times what the reads do. */
export function digestOfFiles(folder: string, files: Selection): string {
  const hash = createHash('sha256');
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  // macOS may spell an accented name in two code points where Linux has one.
  for (const [name, path] of sorted([...files.keys()].map((path) => [path.normalize(), path] as const))) {
    const onDisk = diskPath(`${folder}/${path}`);
    if (files.get(path) === 'link') {
      hash
        .update('link\0')
        .update(diskPath(name))
        .update(`\0${readlinkSync(onDisk)}\0`);
      continue;
    }
    const descriptor = openSync(onDisk, 'r');
    try {
      const { mode, size } = fstatSync(descriptor);
      // The owner's bit is the one that git keeps, and that no usual umask clears.
      hash
        .update(mode & 0o100 ? 'program\0' : 'file\0')
        .update(diskPath(name))
        .update(`\0${size}\0`);
      for (let left = size; left > 0; ) {
        const length = readSync(descriptor, chunk, 0, Math.min(left, CHUNK_BYTES), null);
        hash.update(chunk.subarray(0, length));
        left = length === 0 ? 0 : left - length;
      }
    } finally {
      closeSync(descriptor);
    }
  }
  return hash.digest('hex');
}
