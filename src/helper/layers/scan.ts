// Lists what a build has changed in its base. It reads only the folders that are new since the last build's listing.
import type { BigIntStats } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { PlanRequest } from '../../protocol/layers.ts';
import { identityOf, isSameInode, type Overlay, overlayAt } from '../files/overlay.ts';
import { hashFile, kindOf, listFolder, readInfo, statOf } from '../files/read.ts';
import { ReadAhead } from '../files/read-ahead.ts';
import { readContent } from './content.ts';
import type { PlacedGraft } from './grafts.ts';
import { FolderHistory } from './hard-links.ts';
import { type EarlierListing, type Listed, type Listing, walkOrderOf } from './listing.ts';

/** The image cannot be laid out. Other errors may pass, so they must not be cached as a report. */
export class Refusal extends Error {}

export class UnfitGraft extends Error {
  constructor(readonly position: number) {
    super();
  }
}

export interface ScanSetup extends Pick<PlanRequest, 'mostPaths' | 'isClassicStore'> {
  readonly plain: string;
  readonly base: string;
  /** The stage before each RUN, the latest first. */
  readonly earlierStates: readonly string[];
  readonly grafts: readonly PlacedGraft[];
  readonly lastListing: EarlierListing;
}

/** Where a path's content comes from: the plain state, or the source of a graft. */
interface Origin {
  readonly disk: string;
  readonly overlay: Overlay | undefined;
  readonly graft: PlacedGraft | undefined;
  readonly history: FolderHistory;
}

/** Layers mark a deletion with a file of such a name. */
const WHITEOUT_PREFIX = '.wh.';
const NANOSECONDS = 1_000_000_000n;

export function scanChanges(setup: ScanSetup, listing: Listing): void {
  const { plain, earlierStates } = setup;
  const root = { disk: plain, overlay: overlayAt(plain), graft: undefined, history: new FolderHistory(earlierStates) };
  new Scan(setup, listing).visitChildren('', root, true);
  listing.close();
}

class Scan {
  /** Folders that are as in the base. They are listed only once something in them is. */
  private readonly waiting: Listed[] = [];
  private readonly readAhead = new ReadAhead();

  constructor(
    private readonly setup: ScanSetup,
    private readonly listing: Listing,
  ) {}

  visitChildren(folder: string, origin: Origin, isInBase: boolean): void {
    const children = this.childrenOf(folder, origin);
    const inBase = new Set(isInBase ? listFolder(this.setup.base + folder).keys() : []);
    const names = [...new Set([...children.keys(), ...inBase])].map((name) => ({ name, order: walkOrderOf(name) }));
    this.readAhead.ask(isInBase ? [] : Array.from(children, ([name, { disk }]) => `${disk}/${name}`));
    for (const { name } of names.sort((a, b) => (a.order < b.order ? -1 : 1))) {
      const path = `${folder}/${name}`;
      const parent = children.get(name);
      const stats = parent && statOf(`${parent.disk}/${name}`);
      const before = inBase.has(name) ? statOf(this.setup.base + path) : undefined;
      // No layer can hold a socket, and what a COPY makes of one is up to the engine.
      if (parent?.graft && stats?.isSocket()) throw new UnfitGraft(parent.graft.position);
      if (parent && stats && !stats.isSocket()) this.visit(path, name, parent, stats, before);
      else if (before) this.add({ path, kind: 'deleted', mode: 0, uid: 0, gid: 0, size: 0, time: 0, content: '' });
    }
  }

  /** Each name with the folder that holds it. */
  private childrenOf(folder: string, origin: Origin): Map<string, Origin> {
    const children = new Map(Array.from(listFolder(origin.disk).keys(), (name) => [name, origin]));
    for (const graft of this.setup.grafts) {
      if (graft.to !== folder) continue;
      const source = { disk: graft.disk, overlay: overlayAt(graft.mount), graft, history: new FolderHistory([]) };
      children.delete(graft.marker);
      for (const name of listFolder(graft.disk).keys()) children.set(name, source);
    }
    return children;
  }

  private visit(path: string, name: string, parent: Origin, stats: BigIntStats, before: BigIntStats | undefined): void {
    const { overlay, graft } = parent;
    if (overlay && !graft && isSameInode(stats, before)) return;
    if (name.startsWith(WHITEOUT_PREFIX)) throw new Refusal(`the name of ${path} marks a deletion in a layer`);

    const identity = this.identify(path, parent, stats, before);
    const known = this.setup.lastListing.find(path);
    if (known && identity !== undefined && known.identity === identity) {
      this.add(known);
      for (const listed of this.setup.lastListing.inside(path)) this.add(listed);
      return;
    }

    const disk = `${parent.disk}/${name}`;
    const listed = this.describe(path, name, parent, stats, before, identity);
    const isAsInBase = before !== undefined && this.isAsInBase(listed, disk, stats, before);
    if (isAsInBase && listed.kind === 'folder') this.waiting.push(listed);
    else if (!isAsInBase) this.add(listed);
    if (listed.kind !== 'folder') return;
    const history = parent.history.descend(name, stats, overlay !== undefined);
    this.visitChildren(path, { ...parent, disk, history }, before?.isDirectory() ?? false);
    if (this.waiting.at(-1) === listed) this.waiting.pop();
  }

  private identify(
    path: string,
    origin: Origin,
    stats: BigIntStats,
    before: BigIntStats | undefined,
  ): string | undefined {
    const { overlay, graft } = origin;
    const leadsToGraft = !graft && this.setup.grafts.some(({ to }) => `${to}/`.startsWith(`${path}/`));
    if (!overlay?.hasOwnInodes || leadsToGraft) return undefined;
    const copiedAs = graft ? ` ${graft.position}:${graft.owner?.uid}:${graft.owner?.gid}` : '';
    return `${identityOf(stats)}${before ? ` on ${identityOf(before)}` : ''}${copiedAs}`;
  }

  private describe(
    path: string,
    name: string,
    { disk: folder, graft, history }: Origin,
    stats: BigIntStats,
    before: BigIntStats | undefined,
    identity: string | undefined,
  ): Listed {
    const disk = `${folder}/${name}`;
    const { kind, mode, uid, gid, size, target, attributes } = readInfo(disk, stats);
    const { content, sourceTime } =
      kind === 'file' ? readContent(disk, size) : { content: target, sourceTime: undefined };
    const written = kind === 'file' ? history.lastWritten(name, stats, attributes) : undefined;
    return {
      path,
      kind,
      mode,
      uid: graft?.owner?.uid ?? uid,
      gid: graft?.owner?.gid ?? gid,
      size,
      time: wholeSeconds(stats.mtimeNs),
      content,
      attributes: attributes.length > 0 ? attributes : undefined,
      sourceTime,
      // A COPY keeps the links within its own source.
      inode: written && written.nlink > 1n ? `${written.ino} ${graft?.position ?? ''} ${content}` : undefined,
      graft: graft?.position,
      timeInBase: before && wholeSeconds(before.mtimeNs),
      identity,
    };
  }

  /** As in the engine's own layers, the time of a folder does not count. */
  private isAsInBase(listed: Listed, disk: string, stats: BigIntStats, before: BigIntStats): boolean {
    if (kindOf(before) !== listed.kind || (listed.kind !== 'folder' && before.mtimeNs !== stats.mtimeNs)) return false;
    if (this.setup.isClassicStore && listed.inode !== undefined && !isSameInode(stats, before)) return false;
    const inBase = this.setup.base + listed.path;
    const { mode, uid, gid, size, target, attributes } = readInfo(inBase, before);
    const hasSameAccess = mode === listed.mode && uid === listed.uid && gid === listed.gid;
    if (!hasSameAccess || size !== listed.size || !isDeepStrictEqual(attributes, listed.attributes ?? [])) return false;
    if (listed.kind !== 'file') return target === listed.content;
    return hashFile(inBase, size) === (listed.sourceTime === undefined ? listed.content : hashFile(disk, size));
  }

  private add(listed: Listed): void {
    for (const folder of this.waiting.splice(0)) this.listing.add(folder);
    this.listing.add(listed);
    const { mostPaths } = this.setup;
    if (this.listing.length > mostPaths)
      throw new Refusal(`the build adds more than ${mostPaths.toLocaleString('en-US')} files and folders to its base`);
  }
}

function wholeSeconds(nanoseconds: bigint): number {
  const isRoundedUp = nanoseconds < 0n && nanoseconds % NANOSECONDS !== 0n;
  return Number(nanoseconds / NANOSECONDS) - Number(isRoundedUp);
}
