// What a seed pass has written, and when. The times of an inode do not survive an export, so they are noted by the
// builder that ran the pass, and travel with the seed.
import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { isWithin } from '../../tools/paths.ts';
import type { SeededStep } from '../../tools/seeding/seeder.ts';
import { TreePair } from './tree-pair.ts';

/** The times are in microseconds since 1970. `changed` is that of the inode, which no program can set. */
type Row = readonly [path: string, size: number, born: number, modified: number, changed: number];

/** A file that was unpacked from a layer got its time of modification long before its inode changed. */
const MOST_LAG = 100_000;

export function writeSurvey(before: string, passed: string, file: string): void {
  const micro = (nanoseconds: bigint): number => Number(nanoseconds / 1000n);
  const rows = Array.from(new TreePair(before, passed).written(), ({ path, stats }): Row => {
    const size = stats.isFile() ? Number(stats.size) : 0;
    return [path, size, micro(stats.birthtimeNs), micro(stats.mtimeNs), micro(stats.ctimeNs)];
  });
  writeFileSync(file, gzipSync(JSON.stringify(rows), { level: 1 }));
}

export class Survey {
  private readonly rows: readonly Row[];

  constructor(file: string) {
    this.rows = JSON.parse(gunzipSync(readFileSync(file)).toString());
  }

  bytesIn(folders: readonly string[]): number {
    const isInside = insideAny(folders);
    return this.rows.reduce((bytes, [path, size]) => (size > 0 && isInside(path) ? bytes + size : bytes), 0);
  }

  changedAfter(mark: string): ReturnType<SeededStep['changedAfter']> {
    const [, , start = 0, markModified = 0] = this.rows.find(([path]) => path === mark) ?? [];
    const wasMadeHere = start > 0 && markModified % 1_000_000 !== 0 && markModified >= start - MOST_LAG;
    if (!wasMadeHere) return undefined;
    // The kernel's clock for files ticks every few milliseconds, so an equal time may be a later one.
    return this.rows
      .filter(([path, , , , changed]) => changed >= start && path !== mark)
      .map(([path, , born, modified]) => ({ path, isAccessOnly: born < start && modified < start }));
  }
}

/** There may be thousands of folders. */
export function insideAny(folders: readonly string[]): (path: string) => boolean {
  if (folders.length < 8) return (path) => folders.some((folder) => isWithin(path, folder));
  const all = new Set(folders);
  return (path) => {
    for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1))
      if (all.has(path.slice(0, end))) return true;
    return false;
  };
}

/** The bytes that a pass has written in some folders. */
export function bytesWritten(before: string, after: string, folders: readonly string[]): number {
  const isInside = insideAny(folders);
  let bytes = 0;
  for (const { path, stats } of new TreePair(before, after).written())
    if (stats.isFile() && isInside(path)) bytes += Number(stats.size);
  return bytes;
}
