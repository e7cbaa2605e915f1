import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';

/** One thing to time. `prepare` runs before each timed run, and is not counted. */
export type Contender = (() => unknown) | { prepare: () => unknown; run: () => unknown };

export interface Timing {
  name: string;
  /** Seconds. */
  median: number;
  min: number;
  max: number;
  /** The median as a multiple of the first contender's. */
  ratio: number;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const shuffled = <T>(items: T[]) =>
  items
    .map((item) => ({ item, key: Math.random() }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item);

const busyMs = () => cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys + times.irq, 0);

/** An engine tidies up for seconds after a build has returned, which the next contender would pay for. */
export async function untilIdle({ windowMs = 300, timeoutMs = 20_000 } = {}) {
  for (let waited = 0; waited < timeoutMs; waited += windowMs) {
    const before = busyMs();
    await sleep(windowMs);
    if (busyMs() - before <= windowMs / 10) return;
  }
  console.warn('The machine is busy, so the next time is rough.');
}

/** Prints a Markdown table. */
export function printTable(header: string[], rows: (string | number)[][]): void {
  const widths = header.map((title, column) => Math.max(title.length, ...rows.map((row) => `${row[column]}`.length)));
  for (const row of [header, widths.map((width) => '-'.repeat(width)), ...rows]) {
    console.log(`| ${row.map((cell, column) => `${cell}`.padEnd(widths[column])).join(' | ')} |`);
  }
}

/**
 * Times the contenders in rounds, each in a new random order, so that a drifting machine hits them all alike.
 * The first contender is the baseline. BENCH_RUNS overrides `runs`.
 */
export async function compare(
  title: string,
  contenders: Record<string, Contender>,
  { runs = 11, warmups = 1 } = {},
): Promise<Timing[]> {
  const rounds = Number(process.env.BENCH_RUNS ?? runs);
  const entries = Object.entries(contenders).map(([name, contender]) => ({
    name,
    seconds: [] as number[],
    ...(typeof contender === 'function' ? { prepare() {}, run: contender } : contender),
  }));
  for (let round = -warmups; round < rounds; round++) {
    for (const entry of shuffled(entries)) {
      await entry.prepare();
      if (process.env.DIBBLE_ENGINE) await untilIdle();
      const start = performance.now();
      await entry.run();
      if (round >= 0) entry.seconds.push((performance.now() - start) / 1000);
    }
  }
  const timings = entries.map(({ name, seconds }) => ({
    name,
    median: median(seconds),
    min: Math.min(...seconds),
    max: Math.max(...seconds),
    ratio: median(seconds) / median(entries[0].seconds),
  }));
  console.log(`\n${title} (medians of ${rounds} shuffled runs)\n`);
  const show = (seconds: number) => seconds.toPrecision(3);
  printTable(
    ['', 'Median', 'Range', 'Ratio'],
    timings.map((t) => [t.name, `${show(t.median)} s`, `${show(t.min)} to ${show(t.max)} s`, t.ratio.toFixed(2)]),
  );
  return timings;
}
