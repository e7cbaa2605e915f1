import { createHash } from 'node:crypto';
import { mkdirSync, utimesSync, writeFileSync } from 'node:fs';
import { toByteString } from '../../base/stray-bytes.ts';
import {
  CACHE_MOUNTS,
  type ExportRequest,
  type InspectRequest,
  type Measure,
  type PackRequest,
  type Probe,
  REPORT_FILE,
  type ResetRequest,
  SAVE_FORMAT,
  type SavedCache,
  type UnpackReport,
  type UnpackRequest,
} from '../../protocol/caches.ts';
import { namesIn } from '../files/disk.ts';
import { writeArchive } from './archive.ts';
import { digestOfBase, resetToBase } from './base.ts';
import { STAGING } from './entry.ts';
import { heldSaves, noteCleared, noteHeld, noteSaved, pageOf, stateOfFolders, wasCleared } from './ledger.ts';
import { credentialsAt } from './logins.ts';
import { type LeftOut, readTree, walk } from './read-tree.ts';
import { restore } from './restore.ts';
import { writeTree } from './write-tree.ts';

export type Mounts = Readonly<Record<keyof typeof CACHE_MOUNTS, string>>;

export function probe({ names }: InspectRequest, mounts: Mounts): Probe[] {
  return names.map((name, index) => {
    const page = pageOf(mounts, name, `${mounts.cache}/${index}`);
    return { held: heldSaves(page), isCleared: wasCleared(page) };
  });
}

export function measure({ names, targets }: InspectRequest, mounts: Mounts): Measure[] {
  return names.map((_, index) => {
    const hash = createHash('sha256');
    const credentials: string[] = [];
    const isCredential = credentialsAt(targets[index] ?? []);
    let files = 0;
    let bytes = 0;
    walk(`${mounts.cache}/${index}`, (path, stats) => {
      hash.update(`${toByteString(path)}\0${stats.ino} ${stats.size} ${stats.ctimeNs}\0`, 'latin1');
      if (isCredential(path)) credentials.push(path);
      if (!stats.isDirectory()) files++;
      if (stats.isFile()) bytes += Number(stats.size) / Number(stats.nlink || 1n);
    });
    return { files, bytes: Math.round(bytes), fingerprint: hash.digest('hex'), credentials };
  });
}

export function pack({ targets, ...request }: PackRequest, mounts: Mounts): void {
  const [archive, description] = [`${mounts.out}/${request.name}.tar`, `${mounts.out}/${request.name}.json`];
  const folders = stateOfFolders(mounts.cache);
  // An empty cache is the same on every builder, whenever its folder was made.
  const empty = namesIn(mounts.cache).every((name) => name === STAGING);
  const packed = writeArchive(archive, (sink) => {
    tell(
      readTree(
        mounts.cache,
        (entry, content) => sink(empty ? { ...entry, mtime: 0n } : entry, content),
        credentialsAt(targets),
      ),
    );
  });
  const saved: SavedCache = { format: SAVE_FORMAT, ...request, ...packed };
  writeFileSync(description, `${JSON.stringify(saved, null, 2)}\n`);
  // The layer's digest covers these times. Not zero, which archivers and file sync take for "unknown".
  for (const file of [archive, description]) utimesSync(file, SAVE_TIME, SAVE_TIME);
  noteSaved(pageOf(mounts, request.name), packed.digest, folders);
  console.log(`${packed.entries} files and folders, ${(packed.archiveBytes / 1e6).toFixed(1)} MB`);
}

/** 2000-01-01, in seconds. */
const SAVE_TIME = 946_684_800;

export function unpack({ archive, saved }: UnpackRequest, mounts: Mounts): UnpackReport {
  const page = pageOf(mounts, saved.name);
  if (heldSaves(page).includes(saved.digest)) {
    console.log('another build has just restored it');
    return {};
  }
  try {
    const { newer } = restore(`${mounts.saved}/${archive}`, saved, mounts.cache, saved.baseDigest && mounts.base);
    noteHeld(page, saved.digest);
    console.log(`${saved.entries} files and folders${newer ? `, less ${newer} that are newer on this builder` : ''}`);
    return {};
  } catch (error) {
    const { code, path, message } = error as NodeJS.ErrnoException;
    const isMissing = code === 'ENOENT' && path?.startsWith(mounts.saved);
    return { problem: isMissing ? 'the file is missing' : message, isDamaged: isMissing || code === undefined };
  }
}

export function reset({ name, hasBase }: ResetRequest, mounts: Mounts): void {
  noteCleared(pageOf(mounts, name));
  if (hasBase) resetToBase(mounts.cache, mounts.base);
}

export function exportFiles({ folder }: ExportRequest, mounts: Mounts): void {
  const root = `${mounts.out}/${folder}`;
  mkdirSync(root, { recursive: true });
  writeTree(root, (sink) => {
    // The client, which need not be root, has to write into each folder. Go makes its own read-only.
    const opened: typeof sink = (entry, content) =>
      sink(entry.kind === 'folder' ? { ...entry, mode: entry.mode | 0o700 } : entry, content);
    tell(readTree(mounts.cache, opened));
  });
}

function tell({ special, changing }: LeftOut): void {
  if (special) console.log(`left out: ${special} sockets, pipes or devices`);
  if (changing) console.log(`left out: ${changing} files that another build is writing`);
}

type Verb = (args: readonly string[]) => Promise<void>;

/** A verb's one argument is its request, as JSON. What it returns is its report. */
function verb<Request>(run: (request: Request, mounts: Mounts) => unknown): Verb {
  return async ([json = '{}']) => {
    const report = run(JSON.parse(json) as Request, CACHE_MOUNTS);
    if (report !== undefined) writeFileSync(`${CACHE_MOUNTS.out}/${REPORT_FILE}`, JSON.stringify(report));
  };
}

export const cacheVerbs: Readonly<
  Record<'base' | 'probe' | 'measure' | 'pack' | 'unpack' | 'clear' | 'reset' | 'export', Verb>
> = {
  probe: verb(probe),
  measure: verb(measure),
  base: verb((_, mounts) => digestOfBase(mounts.base)),
  pack: verb(pack),
  unpack: verb(unpack),
  // BuildKit empties the cache before it starts this step.
  clear: verb(() => {}),
  reset: verb(reset),
  export: verb(exportFiles),
};
