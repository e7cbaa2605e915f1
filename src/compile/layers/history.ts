import type { PlannedLayer } from '../../protocol/layers.ts';
import { type History, type HistoryEntry, historyOf, historyTime, type Image } from '../image/config.ts';

/** Trouble in pulling and running is reported from about 70 layers, and Docker allows 125. */
const MOST_IN_IMAGE = 64;
const LEAST_ADDED = 4;

export function layersAllowed(base: Image, wanted: number): number {
  // A managed parent that is compiled in the same build has its own layers only in its history.
  const taken = Math.max(base.layers.length, historyOf(base).filter((entry) => !entry.empty_layer).length);
  return Math.min(wanted, Math.max(LEAST_ADDED, MOST_IN_IMAGE - taken));
}

/** The engine matches entries to layers by position, so each instruction's entry is marked as having none. */
export function historyWithLayers(
  image: Image,
  base: Image,
  layers: readonly PlannedLayer[],
  seconds: number,
): History {
  const instructions = historyOf(image).slice(historyOf(base).length);
  // The image's date is that of its last entry, whose own layer may be older than one below it.
  const created = historyTime(seconds);
  const entries: HistoryEntry[] = [
    ...instructions.map((entry) => ({ ...entry, empty_layer: true })),
    ...layers.map(({ summary }) => ({ created, created_by: `LAYER ${summary} # dibble`, comment: 'dibble.layers.v1' })),
  ];
  return entries.reduce<History>((earlier, entry) => ({ entry, earlier }), base.history);
}
