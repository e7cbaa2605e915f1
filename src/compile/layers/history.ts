import type { PlannedLayer } from '../../protocol/layers.ts';
import { type History, type HistoryEntry, historyOf, historyTime, type Image } from '../image/config.ts';

/** Trouble in pulling and running is reported from about 70 layers, and Docker allows 125. */
const MOST_IN_IMAGE = 64;
const LEAST_ADDED = 4;

function layersInHistory(image: Image): number {
  return historyOf(image).filter((entry) => !entry.empty_layer).length;
}

export function layersAllowed(base: Image, wanted: number): number {
  // A managed parent that is compiled in the same build has its own layers only in its history.
  const taken = Math.max(base.layers.length, layersInHistory(base));
  return Math.min(wanted, Math.max(LEAST_ADDED, MOST_IN_IMAGE - taken));
}

/** Entries are matched to layers by position. So each of the base's layers needs one, and each instruction's has none. */
export function historyWithLayers(
  image: Image,
  base: Image,
  layers: readonly PlannedLayer[],
  seconds: number,
): History {
  const instructions = historyOf(image).slice(historyOf(base).length);
  // The image's date is that of its last entry, whose own layer may be older than one below it.
  const created = historyTime(seconds);
  const unnamed = Math.max(0, base.layers.length - layersInHistory(base));
  const entries: HistoryEntry[] = [
    ...Array.from({ length: unnamed }, () => ({ comment: 'a layer of the base image' })),
    ...instructions.map((entry) => ({ ...entry, empty_layer: true })),
    ...layers.map(({ summary }) => ({ created, created_by: `LAYER ${summary} # dibble`, comment: 'dibble.layers.v1' })),
  ];
  return entries.reduce<History>((earlier, entry) => ({ entry, earlier }), base.history);
}
