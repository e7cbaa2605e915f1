// What each layer holds: its members with their final times, and the folders above them.

import type { Group } from './arrange.ts';
import { type Listed, type Listing, membersOf, type PathFacts } from './listing.ts';
import type { Ownership } from './ownership.ts';
import { PythonSources } from './python-sources.ts';
import type { Unit } from './unit.ts';
import type { Units } from './units.ts';

export interface LayerEntry extends PathFacts {
  /** For a file with several names, the first. The others have no size, as they have no content of their own. */
  readonly firstName?: string | undefined;
  /** Stands for the time in the layer's digest. */
  readonly stamp?: string | undefined;
}

export interface Layout {
  readonly listing: Listing;
  readonly ownership: Ownership;
  readonly units: Units;
  readonly groups: readonly Group[];
  readonly lineage: string;
  readonly epoch: number | undefined;
}

/** 2 January 1980. Zip holds no time before 1980, in any time zone. */
const FOLDER_TIME = 315_619_200;
/** Ten years, which end long before any usual SOURCE_DATE_EPOCH. */
const PACKAGE_TIME_SECONDS = 315_360_000;
const USUAL_FOLDER = { mode: 0o40755, uid: 0, gid: 0, attributes: undefined, time: FOLDER_TIME } as const;

/** Gives each layer's entries in walk order, with the layer's position, and where a member was listed. */
export function* entriesOf(layout: Layout): Generator<[layer: number, entry: LayerEntry, listed: Listed]> {
  const { listing, ownership, units, groups } = layout;
  const top = groups.length - 1;
  const layerByUnit = new Map(groups.flatMap((group, layer) => group.units.map((unit) => [unit, layer] as const)));
  const openFolders = groups.map((): Listed[] => []);
  const describe = memberDescriber(layout);
  const asItIs = (folder: Listed): LayerEntry =>
    entryOf(folder, ownership.isTimeRecorded(folder.path) ? folder.time : FOLDER_TIME);

  function* open(layer: number, parents: readonly Listed[], depth: number): ReturnType<typeof entriesOf> {
    const opened = openFolders[layer] as Listed[];
    const section = groups[layer]?.section;
    let level = Math.min(opened.length, depth);
    while (level > 0 && opened[level - 1] !== parents[level - 1]) level--;
    for (; level < depth; level++) {
      const folder = parents[level] as Listed;
      opened[level] = folder;
      const entry = asItIs(folder);
      const isShared =
        (section === 'system' || section === 'packages') && !isUsual(entry) && !ownership.holderOf(folder.path);
      // A package's layer must not depend on the folders around the package. The highest layer that has a folder wins.
      if (isShared) yield* open(top, parents, level + 1);
      yield [layer, isShared ? { ...entry, ...USUAL_FOLDER } : entry, folder];
    }
  }

  let member = 0;
  for (const { listed, parents } of membersOf(listing)) {
    const unit = units.all[units.ofMember[member++] ?? 0] as Unit;
    const layer = layerByUnit.get(unit) ?? top;
    yield* open(layer, parents, parents.length);
    yield [layer, listed.kind === 'folder' ? asItIs(listed) : describe(listed, unit), listed];
  }
}

function isUsual({ mode, uid, gid, attributes, time }: LayerEntry): boolean {
  return mode === USUAL_FOLDER.mode && uid === 0 && gid === 0 && !attributes && time === FOLDER_TIME;
}

/** Members must come in the listing's order. */
function memberDescriber({ ownership, units, lineage, epoch }: Layout): (listed: Listed, unit: Unit) => LayerEntry {
  const sources = new PythonSources<{ readonly listed: number; readonly final: number }>();
  const firstEntries = new Map<string, LayerEntry>();

  const describe = (listed: Listed, unit: Unit): LayerEntry => {
    const { path, graft, sourceTime } = listed;
    const keepsTime = unit.keepsTimes || listed.timeInBase === listed.time || ownership.isTimeRecorded(path);
    // The engine keys a COPY by content. So a stage that makes the same files again changes no layer of ours either.
    const stamp = keepsTime && graft !== undefined ? `${lineage} ${units.graftDigests.get(graft)}` : undefined;
    const entry = { ...entryOf(listed, keepsTime ? listed.time : timeOf(listed, unit, epoch)), stamp };
    const source = sourceTime === undefined ? undefined : sources.of(path);
    if (!source || source.final === source.listed) return entry;
    // Bytecode that was stale stays so, or Python would run what its source no longer says.
    const isValid = sourceTime === source.listed >>> 0;
    return { ...entry, sourceTime: (isValid ? source.final : source.final + 1) >>> 0 };
  };

  return (listed, unit) => {
    const inode = units.sharedInode(listed);
    const first = inode === undefined ? undefined : firstEntries.get(inode);
    const firstName = inode === undefined ? undefined : (first?.path ?? listed.path);
    const entry = first ? { ...first, path: listed.path, size: 0 } : { ...describe(listed, unit), firstName };
    if (inode !== undefined && !first) firstEntries.set(inode, entry);
    // Python looks at what a link leads to, which its bytecode may be right about.
    if (listed.kind === 'file') sources.note(listed.path, { listed: listed.time, final: entry.time });
    return entry;
  };
}

/** All of a unit's files have one time, so none looks older than what it was made from. */
function timeOf({ timeInBase }: Listed, { digest }: Unit, epoch: number | undefined): number {
  const time = FOLDER_TIME + 1 + (digest.readUInt32BE() % PACKAGE_TIME_SECONDS);
  // The exporter may lower every later time to the epoch, and would leave the bytecode behind.
  const lowered = Math.min(time, epoch ?? time);
  // With the time of the file that it replaces, it would pass for that file with the base's bytecode.
  return lowered === timeInBase ? lowered + 1 : lowered;
}

function entryOf(
  { path, kind, mode, uid, gid, size, content, attributes, sourceTime }: Listed,
  time: number,
): LayerEntry {
  return { path, kind, mode, uid, gid, size, time, content, attributes, sourceTime };
}

/** What an entry adds to its layer's digest. */
export function printOf(entry: LayerEntry): string {
  const { path, kind, mode, uid, gid, size, time, content, attributes, sourceTime, firstName, stamp } = entry;
  return JSON.stringify([path, kind, mode, uid, gid, size, stamp ?? time, content, attributes, sourceTime, firstName]);
}
