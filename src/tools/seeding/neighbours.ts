// What the other commands of a step mean for the files that one tool wants to keep.
import type { Command } from '../../shell/command.ts';
import { type Reach, reachOf } from '../paths.ts';
import type { Effect } from '../reading.ts';
import type { Recognized } from '../recognize.ts';

function effectOf({ command: { redirects }, reading }: Recognized): Required<Omit<Effect, 'kind'>> {
  const effect = reading?.kind === 'effect' ? reading : undefined;
  return {
    reads: [...(effect?.reads ?? []), ...redirects.reads],
    writes: [...(effect?.writes ?? []), ...redirects.writes],
    tidies: effect?.tidies ?? [],
    entries: effect?.entries ?? [],
    changesAccess: effect?.changesAccess ?? false,
  };
}

/**
 * A command before the work would find a kept file where a clean run has none. One after it has had its way with the
 * file already, which is harmless only if it does the same again, and nothing has read the file in between.
 */
export function keepableBeside(commands: readonly Recognized[], lastWork: Command): (path: string) => boolean {
  const position = commands.findIndex(({ command }) => command === lastWork);
  const [before, after] = [commands.slice(0, position + 1).map(effectOf), commands.slice(position + 1).map(effectOf)];
  const reaches = (paths: readonly string[]): Reach[] => paths.map(reachOf);
  const touched = reaches([
    ...before.flatMap(({ reads, writes, tidies }) => [...reads, ...writes, ...tidies]),
    ...after.flatMap(({ writes }) => writes),
  ]);
  const entries = reaches([...before, ...after].flatMap((effect) => effect.entries));
  const tidiedAfterReading = after.map(({ tidies }, index) => ({
    tidied: reaches(tidies),
    read: reaches(after.slice(0, index).flatMap(({ reads }) => reads)),
  }));
  return (path) => {
    const overlaps = (reach: Reach): boolean => reach.overlaps(path);
    if (touched.some(overlaps) || entries.some((reach) => reach.isAtOrBelow(path))) return false;
    return !tidiedAfterReading.some(({ tidied, read }) => tidied.some(overlaps) && read.some(overlaps));
  };
}

export function isWrittenBy(commands: readonly Recognized[], path: string): boolean {
  return commands
    .map(effectOf)
    .flatMap(({ writes, tidies, changesAccess }) => (changesAccess ? writes : [...writes, ...tidies]))
    .some((written) => reachOf(written).overlaps(path));
}

/** Whether one of them may read a path, or something in it. */
export function isReadBy(commands: readonly Recognized[]): (path: string) => boolean {
  const reaches = commands.map(effectOf).flatMap(({ reads }) => reads.map(reachOf));
  return (path) => reaches.some((reach) => reach.overlaps(path));
}

/** Whether one of them gives a path its owner or mode in every run. */
export function hasAccessSetBy(commands: readonly Recognized[]): (path: string) => boolean {
  const reaches = commands
    .map(effectOf)
    .flatMap(({ tidies, changesAccess }) => (changesAccess ? tidies.map(reachOf) : []));
  return (path) => reaches.some((reach) => reach.overlaps(path));
}
