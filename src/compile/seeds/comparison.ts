import type { Destination } from '../../protocol/seeds.ts';
import { hasWildcard } from '../../syntax/patterns.ts';
import { showPath } from '../../tools/paths.ts';
import { type Change, changesBetween, firstUnnoticed } from './changes.ts';
import type { Input } from './inputs.ts';
import type { Group } from './prepared.ts';
import type { Scanned } from './scanned.ts';

/** One input, as it is today and as the seed has it. */
export interface Comparison {
  readonly input: Input;
  readonly today: Scanned;
  readonly seed: Scanned;
}

export function isIdentical({ today, seed }: Comparison): boolean {
  return today.report.digest === seed.report.digest;
}

export async function changesOf(comparison: Comparison, ignoredBits = 0): Promise<Change[]> {
  if (isIdentical(comparison)) return [];
  const [seed, today] = await Promise.all([comparison.seed.listing(), comparison.today.listing()]);
  return changesBetween(seed, today, ignoredBits);
}

/** Names a change that rules the seed out. All commands of a group see what was copied, and each its own mounts. */
export function objectionTo(
  changes: readonly Change[],
  { mountedBy, from }: Input,
  { runs }: Group,
): string | undefined {
  const change = firstUnnoticed(
    changes,
    (mountedBy ? [mountedBy] : runs).map(({ seedFiles }) => seedFiles),
  );
  return change && `${showPath(change.path, from)} was ${change.kind}, and only manifests and --seed-files may differ`;
}

/** A source that the scan did not find. A wildcard may match nothing. */
export function missingSource({ selections }: Input, { report }: Scanned): string | undefined {
  return selections
    .flatMap(({ sources }, index) => sources.filter((_, source) => !report.selections[index]?.found[source]))
    .find((source) => !hasWildcard(source));
}

/** Where the helper looks for what the copies wrote. The scans only narrow that search. */
export function copyDestinations({ copies }: Group, comparisons: readonly Comparison[]): Destination[] {
  const names = new Map(
    comparisons.flatMap(({ input, today, seed }) =>
      input.reads.map(({ reader, selection }) => {
        const [now, then] = [today, seed].map(({ report }) => report.selections[selection]?.names);
        return [reader, now && then && [...now, ...then]] as const;
      }),
    ),
  );
  const destinations = copies.flatMap(({ actions }) =>
    actions.map((action) => {
      // What an archive holds has not been listed.
      const own = action.unpack ? undefined : names.get(action);
      return JSON.stringify({ path: action.destination, names: own && [...new Set(own)].sort() });
    }),
  );
  return [...new Set(destinations)].map((text) => JSON.parse(text));
}
