// Plans an image's layers, and packs those that the store lacks. docs/architecture.md walks through it.
import { createHash } from 'node:crypto';
import { renameSync } from 'node:fs';
import type { LAYER_MOUNTS, ListRequest, PlanReport, PlanRequest } from '../../protocol/layers.ts';
import { ArchiveWriter } from '../files/archive.ts';
import { readChunks } from '../files/read.ts';
import { hasSyscalls } from '../files/syscalls.ts';
import { diskFolder } from '../seeds/tree.ts';
import { arrange } from './arrange.ts';
import { entriesOf, type LayerEntry, type Layout, printOf } from './entries.ts';
import { folderIn, type PlacedGraft, placeGrafts } from './grafts.ts';
import { EarlierListing, Listing } from './listing.ts';
import { type ImageFiles, Ownership } from './ownership.ts';
import { Refusal, scanChanges, UnfitGraft } from './scan.ts';
import { Store } from './store.ts';
import { summarize } from './summary.ts';
import { findUnits } from './units.ts';

export type PlanMounts = Record<Exclude<keyof typeof LAYER_MOUNTS, 'report' | 'target'>, string>;

/** `cached` has the digests of layers that the engine has found in an imported cache. They need no pack. */
export async function planLayers(
  request: PlanRequest,
  mounts: PlanMounts,
  cached: ReadonlySet<string> = new Set(),
): Promise<PlanReport> {
  if (!hasSyscalls) return { kind: 'refusal', reason: `Dibble cannot read file attributes on ${process.arch}` };
  const { placed: grafts, unfit } = await placeGrafts(request.grafts, mounts);
  if (unfit.length > 0) return { kind: 'unfit-grafts', grafts: unfit };

  const { lineage, epoch, isAfresh } = request;
  const store = new Store(mounts.store);
  const draft = store.newDraft();
  try {
    const listing = list(request, mounts, grafts, draft, isAfresh ? undefined : store.openListing(lineage));
    const image = imageFiles(mounts.plain, grafts);
    const ownership = await Ownership.read(listing, image);
    const units = findUnits(listing, ownership);
    const groups = arrange(units.all, request.mostLayers, request.destinations);
    const needsPack = (digest: string): boolean => isAfresh || (store.use(digest) === undefined && !cached.has(digest));
    const report = packLayers({ listing, ownership, units, groups, lineage, epoch }, image, store, needsPack);
    store.keepListing(lineage, draft);
    store.trim();
    return report;
  } catch (error) {
    if (error instanceof UnfitGraft) return { kind: 'unfit-grafts', grafts: [error.position] };
    if (error instanceof Refusal) return { kind: 'refusal', reason: error.message };
    throw error;
  } finally {
    store.discardDrafts();
  }
}

/** The next plan of the lineage finds the listing. */
export function listForLater(request: ListRequest, mounts: PlanMounts): void {
  if (!hasSyscalls) return;
  const store = new Store(mounts.store);
  const draft = store.newDraft();
  try {
    list(request, mounts, [], draft, store.openListing(request.lineage));
    store.keepListing(request.lineage, draft);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  } finally {
    store.discardDrafts();
  }
}

function list(
  request: ListRequest,
  { plain, base, earlier }: PlanMounts,
  grafts: readonly PlacedGraft[],
  file: string,
  lastFile: string | undefined,
): Listing {
  const listing = new Listing(file);
  const earlierStates = Array.from({ length: request.earlierStates }, (_, index) => `${earlier}/${index}`);
  scanChanges({ ...request, plain, base, earlierStates, grafts, lastListing: new EarlierListing(lastFile) }, listing);
  return listing;
}

function imageFiles(plain: string, grafts: readonly PlacedGraft[]): ImageFiles {
  const root = diskFolder(plain);
  return {
    diskOf({ path, graft: position }) {
      const graft = position === undefined ? undefined : grafts[position];
      return graft ? graft.disk + path.slice(graft.to.length) : plain + path;
    },
    resolveFolder: (path) => folderIn(root, path),
  };
}

function packLayers(
  layout: Layout,
  image: ImageFiles,
  store: Store,
  needsPack: (digest: string) => boolean,
): PlanReport {
  const tallies = layout.groups.map((group) => ({
    group,
    hash: createHash('sha256'),
    entries: 0,
    hasDeletions: false,
  }));
  for (const [layer, entry] of entriesOf(layout)) {
    const tally = tallies[layer] as (typeof tallies)[number];
    tally.hash.update(printOf(entry));
    tally.entries++;
    tally.hasDeletions ||= entry.kind === 'deleted';
  }
  // Only the last can be empty.
  const layers = tallies
    .filter(({ entries }) => entries > 0)
    .map(({ group, hash, hasDeletions }) => ({ digest: hash.digest('hex'), summary: summarize(group), hasDeletions }));

  const drafts = layers.map(({ digest }) => {
    if (!needsPack(digest)) return undefined;
    const path = store.newDraft();
    return { digest, path, archive: new ArchiveWriter<LayerEntry>(path) };
  });
  for (const [layer, entry, listed] of drafts.some(Boolean) ? entriesOf(layout) : [])
    drafts[layer]?.archive.add(entry, readChunks(image.diskOf(listed), entry.size));
  for (const draft of drafts) {
    draft?.archive.seal();
    if (draft) renameSync(draft.path, store.packOf(draft.digest));
  }
  return { kind: 'plan', layers, created: Math.max(0, ...layers.map(({ digest }) => store.use(digest) ?? Date.now())) };
}
