// A seed ends when it stops paying. The engine tells no step's time, so a pass costs the bytes that it writes.
import type { State } from '../../../llb/state.ts';
import { REPORT_FILE, SEED_MOUNTS } from '../../../protocol/seeds.ts';
import type { Engine } from '../../engine.ts';
import { outputAt, readJson, runHelper } from '../../helper.ts';
import { mountOf } from '../scan.ts';

/** Below this, bytes say nothing of time. */
const LEAST_COST = 256 * 1024;

export interface Wear {
  /** What the seed pass wrote. */
  readonly seedBytes: number;
  /** What the last delta pass wrote, and what all have together. */
  readonly lastBytes: number;
  readonly totalBytes: number;
}

export function whyWornOut(wear: Wear | undefined): string | undefined {
  if (!wear) return undefined;
  const { seedBytes, lastBytes, totalBytes } = wear;
  if (lastBytes > Math.max(LEAST_COST, seedBytes / 3))
    return 'the last delta pass wrote over a third as much as the seed';
  return totalBytes >= Math.max(LEAST_COST, seedBytes)
    ? 'its delta passes have together cost as much as a clean one'
    : undefined;
}

export async function measure(
  engine: Engine,
  before: State,
  after: State,
  folders: readonly string[],
): Promise<number> {
  const mounts = [
    mountOf({ state: before }, SEED_MOUNTS.before),
    mountOf({ state: after }, SEED_MOUNTS.passed),
    outputAt(SEED_MOUNTS.report),
  ];
  const info = { name: '[seed] measure what a pass has written', exportCache: false };
  const notes = runHelper(engine, { args: ['seed-measure', ...folders], mounts }, info).mount(SEED_MOUNTS.report);
  return readJson(await engine.solve(notes), REPORT_FILE);
}
