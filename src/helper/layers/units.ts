// Sorts the listing into units, each of which stays whole in one layer.
import { createHash, type Hash } from 'node:crypto';
import { posix } from 'node:path';
import { BYTECODE_FOLDER, isBytecode } from '../../tools/python/bytecode.ts';
import { type Listed, type Listing, membersOf } from './listing.ts';
import type { Owner, Ownership } from './ownership.ts';
import { PythonSources } from './python-sources.ts';
import { joinLinkedUnits, type LinkedUnits } from './shared-files.ts';
import type { Unit, UnitKey } from './unit.ts';

/** An ordinary file of this size is a unit by itself. */
const LARGE_FILE_BYTES = 1 << 20;
/** What a path adds to a compressed layer, roughly. */
const PATH_BYTES = 64;
const DELETIONS: UnitKey = { section: 'top', id: 'deletions', name: 'deletions', keepsTimes: false };

export interface Units extends Pick<LinkedUnits, 'sharedInode'> {
  readonly all: readonly Unit[];
  /** For each member of the listing, its unit's position in `all`. */
  readonly ofMember: Uint32Array;
  /** For each graft, a digest of all that it copies but the times. */
  readonly graftDigests: ReadonlyMap<number, string>;
}

export function findUnits(listing: Listing, ownership: Ownership): Units {
  const linked = joinLinkedUnits(listing, newSorter(ownership));
  const keyOf = newSorter(ownership);
  const tallies = new Map<string, { key: UnitKey; position: number; bytes: number; paths: number; digest: Hash }>();
  const grafts = new Map<number, Hash>();
  const ofMember = new Uint32Array(listing.length);
  const counted = new Set<string>();
  let member = 0;

  for (const { listed } of membersOf(listing)) {
    const own = keyOf(listed);
    const key = linked.keyFor(listed, own);
    const tally = tallies.get(key.id) ?? {
      key,
      position: tallies.size,
      bytes: 0,
      paths: 0,
      digest: createHash('sha256'),
    };
    tallies.set(key.id, tally);
    if (own.hasRandomName && !tally.key.hasRandomName) tally.key = { ...key, hasRandomName: true };
    ofMember[member++] = tally.position;

    const inode = linked.sharedInode(listed);
    tally.bytes += PATH_BYTES + (inode !== undefined && counted.has(inode) ? 0 : listed.size);
    if (inode !== undefined) counted.add(inode);
    tally.paths++;
    const print = `${listed.path}\0${listed.content}\0`;
    tally.digest.update(print);
    if (listed.graft === undefined) continue;
    const graft = grafts.get(listed.graft) ?? createHash('sha256');
    grafts.set(listed.graft, graft.update(`${print}${listed.mode} ${listed.uid} ${listed.gid} ${listed.sourceTime}`));
  }
  return {
    all: Array.from(tallies.values(), ({ key, bytes, paths, digest }) => ({
      ...key,
      bytes,
      paths,
      digest: digest.digest(),
    })),
    ofMember,
    sharedInode: linked.sharedInode,
    graftDigests: new Map(Array.from(grafts, ([position, digest]) => [position, digest.digest('hex')])),
  };
}

/** Gives the unit of each member, before hard links are looked at. Members must come in the listing's order. */
function newSorter(ownership: Ownership): (listed: Listed) => UnitKey {
  const sources = new PythonSources<UnitKey>();
  return (listed) => {
    const { path, kind } = listed;
    if (kind === 'deleted') return DELETIONS;
    if (kind === 'file' && isBytecode(path)) {
      const ofSource = sources.of(path);
      if (ofSource) return ofSource;
      // Python has compiled a file of the base. Such bytecode changes with the base, and has no time worth keeping.
      if (path.includes(`/${BYTECODE_FOLDER}/`)) return { ...folderKey(posix.dirname(path)), keepsTimes: false };
    }
    const owner = ownership.ownerOf(path, kind === 'link');
    const key = owner ? ownerKey(owner, path) : ordinaryKey(listed);
    sources.note(path, key);
    return key;
  };
}

function ownerKey({ tool, package: owned, isDownload }: Owner, path: string): UnitKey {
  // Among packages, it would make their layer differ from day to day.
  if (owned && isDownload && tool.isDatedDownload?.(path)) return { ...folderKey(owned.id), keepsTimes: false };
  if (owned)
    return {
      section: tool.isSystem ? 'system' : 'packages',
      ...owned,
      id: `package ${owned.id}`,
      isDownload,
      hasRandomName: isDownload && tool.isRandomDownload?.(path),
      keepsTimes: false,
    };
  return {
    section: tool.isSystem ? 'system-records' : 'top',
    id: `records ${tool.name}`,
    name: `the records of ${tool.name}`,
    keepsTimes: false,
  };
}

function ordinaryKey({ path, kind, size }: Listed): UnitKey {
  if (size >= LARGE_FILE_BYTES) return { ...folderKey(path), isLargeFile: true };
  return folderKey(kind === 'folder' ? path : posix.dirname(path));
}

function folderKey(path: string): UnitKey {
  return { section: 'files', id: path, name: path, keepsTimes: true };
}
