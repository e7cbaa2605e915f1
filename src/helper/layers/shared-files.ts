// A hard link holds only within one layer, so all names of a file must be in one unit.
import { type Listed, type Listing, membersOf } from './listing.ts';
import { isPackage, type UnitKey } from './unit.ts';

/**
 * Packages that share a file count as one, up to this many. pnpm links every pair of equal files, such as two licences,
 * which would make one unit of most packages. Past this the shared files leave their packages instead.
 */
const MOST_JOINED = 4;
/** Smaller shared files are one unit, so that a new package touches few layers. */
const LARGE_SHARED_BYTES = 1 << 16;

export interface LinkedUnits {
  /** Set for a file that has several names in the listing. */
  sharedInode(listed: Listed): string | undefined;
  /** The unit that a member is in, given the one that its path alone would put it in. */
  keyFor(listed: Listed, own: UnitKey): UnitKey;
}

interface SharedFile {
  readonly size: number;
  readonly first: UnitKey;
  readonly packages: UnitKey[];
}

export function joinLinkedUnits(listing: Listing, keyOf: (listed: Listed) => UnitKey): LinkedUnits {
  const files = findSharedFiles(listing, keyOf);
  const clusters = clustersOf(files.values());
  const joined = (key: UnitKey): UnitKey => {
    const cluster = clusters.get(key.id);
    return cluster && cluster.length <= MOST_JOINED ? (cluster[0] as UnitKey) : key;
  };
  const homeOf = ({ size, first, packages: [owner, ...others] }: SharedFile): UnitKey => {
    if (!owner) return first;
    if (others.every((other) => joined(other).id === joined(owner).id)) return joined(owner);
    const name = size < LARGE_SHARED_BYTES ? 'shared files' : `${owner.name} (shared files)`;
    return { ...owner, id: `${owner.section} ${name}`, name };
  };
  const fileOf = ({ inode }: Listed): SharedFile | undefined => (inode === undefined ? undefined : files.get(inode));
  return {
    sharedInode: (listed) => fileOf(listed) && listed.inode,
    keyFor(listed, own) {
      const file = fileOf(listed);
      return file ? homeOf(file) : joined(own);
    },
  };
}

function findSharedFiles(listing: Listing, keyOf: (listed: Listed) => UnitKey): Map<string, SharedFile> {
  const repeated = repeatedInodeNumbers(listing);
  const files = new Map<string, SharedFile>();
  /** A key for each unit, and not one for each file. */
  const keys = new Map<string, UnitKey>();
  for (const { listed } of repeated.size > 0 ? membersOf(listing) : []) {
    const found = keyOf(listed);
    const { inode, size } = listed;
    if (inode === undefined || !repeated.has(numberOf(inode))) continue;
    const key = keys.get(found.id) ?? found;
    keys.set(key.id, key);
    const file = files.get(inode) ?? { size, first: key, packages: [] };
    files.set(inode, file);
    if (isPackage(key) && !file.packages.includes(key)) file.packages.push(key);
  }
  return files;
}

/** The engine links whole trees to others outside the image, so most files that have several names have one here. */
function repeatedInodeNumbers(listing: Listing): Set<number> {
  const numbers: number[] = [];
  for (const { inode } of listing) if (inode !== undefined) numbers.push(numberOf(inode));
  const sorted = Float64Array.from(numbers).sort();
  return new Set(sorted.filter((number, index) => number === sorted[index - 1]));
}

function numberOf(inode: string): number {
  return Number.parseInt(inode, 10);
}

/** For each package that shares a file, all that it is joined to, sorted by id. */
function clustersOf(files: Iterable<SharedFile>): Map<string, UnitKey[]> {
  const clusters = new Map<string, UnitKey[]>();
  for (const { packages } of files) {
    const parts = new Set(packages.map((key) => clusters.get(key.id) ?? [key]));
    if (parts.size < 2) continue;
    const cluster = [...parts].flat().sort((a, b) => (a.id < b.id ? -1 : 1));
    for (const { id } of cluster) clusters.set(id, cluster);
  }
  return clusters;
}
