// The kinds of difference between a seed's inputs and today's. docs/seeds.md says which each tool allows.

export const CHANGE_KINDS = {
  added: 'is new',
  upgraded: 'has another version',
  dropped: 'is gone',
  regrouped: 'has another group, marker or place',
  resourced: 'comes from another source',
  scripted: 'has an install script, which runs again',
  unlocked: 'is not locked, and is resolved afresh',
  local: 'is a part of the project, and is installed again',
  manifest: 'has other changes that no install reads',
  sources: 'is not read by the install, or is compiled again',
} as const;

export type ChangeKind = keyof typeof CHANGE_KINDS;

export interface Change {
  readonly kind: ChangeKind;
  /** A package or a file. */
  readonly subject: string;
}

/** A package as a lockfile has it. */
export interface Locked {
  readonly name: string;
  readonly version: string;
  /** Where its files come from: a registry, an address, a digest. */
  readonly source: string;
  /** Whatever decides if it is installed: groups, markers, platforms. */
  readonly conditions: string;
}

/** Both maps are keyed by what tells one side's package from its others, such as its name or its folder. */
export function compareLocked(
  seed: ReadonlyMap<string, Locked>,
  today: ReadonlyMap<string, Locked>,
): Map<string, Change> {
  const changes = new Map<string, Change>();
  for (const key of new Set([...seed.keys(), ...today.keys()])) {
    const [then, now] = [seed.get(key), today.get(key)];
    const kind = kindOfChange(then, now);
    if (kind) changes.set(key, { kind, subject: (now ?? then)?.name ?? key });
  }
  return changes;
}

function kindOfChange(then: Locked | undefined, now: Locked | undefined): ChangeKind | undefined {
  if (!then) return 'added';
  if (!now) return 'dropped';
  if (then.version !== now.version) return 'upgraded';
  if (then.name !== now.name || then.source !== now.source) return 'resourced';
  return then.conditions === now.conditions ? undefined : 'regrouped';
}

/** One package needs another. `condition` is a group, an extra or a marker, and holds no version. */
export interface Need {
  /** The empty text stands for the project. */
  readonly from: string;
  readonly to: string;
  readonly condition: string;
}

/**
 * The packages that the seed had, and that today's install may no longer ask for: those that have lost a need, and all
 * that they need. Any other is reached as it was before, whichever groups the command selects.
 */
export function perhapsUnneeded(seed: readonly Need[], today: readonly Need[]): Set<string> {
  const keyOf = ({ from, to, condition }: Need): string => JSON.stringify([from, to, condition]);
  const present = new Set(today.map(keyOf));
  const lost = seed.filter((need) => !present.has(keyOf(need))).map(({ to }) => to);
  return withAllNeeded(lost, seed);
}

export function withAllNeeded(packages: Iterable<string>, needs: readonly Need[]): Set<string> {
  const neededBy = new Map<string, string[]>();
  for (const { from, to } of needs) neededBy.get(from)?.push(to) ?? neededBy.set(from, [to]);
  const found = new Set(packages);
  for (const name of found) for (const other of neededBy.get(name) ?? []) found.add(other);
  return found;
}
