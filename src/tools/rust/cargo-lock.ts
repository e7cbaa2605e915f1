// Cargo.lock, in its versions 3 and 4.
import { parse } from 'smol-toml';
import * as z from 'zod/mini';
import { type Change, compareLocked, type Locked, withAllNeeded } from '../seeding/changes.ts';
import { readData } from '../seeding/inputs.ts';
import type { Files } from '../seeding/seeder.ts';

const Crate = z.strictObject({
  name: z.string(),
  version: z.string(),
  /** A crate in a folder has none. */
  source: z.optional(z.string().check(z.regex(/^(?:registry|sparse|git)\+/))),
  checksum: z.optional(z.string()),
  dependencies: z.optional(z.array(z.string())),
});
const Lockfile = z.strictObject({
  version: z.literal([3, 4]),
  package: z.array(Crate),
  patch: z.optional(z.strictObject({ unused: z.array(Crate) })),
});

export type Crate = z.infer<typeof Crate>;

export function readCargoLock(files: Files, path: string): Crate[] | undefined {
  return readData(files, path, Lockfile, parse)?.package;
}

export function idOf({ name, version, source = '' }: Crate): string {
  return `${name} ${version} ${source}`;
}

export function compareCrates(seed: readonly Crate[], today: readonly Crate[]): Change[] {
  // A name may have several versions, so those that both sides have must not hide the one that differs.
  const onlyIn = (own: readonly Crate[], other: readonly Crate[]): Map<string, Locked> => {
    const shared = new Set(other.map(idOf));
    const crates = own.filter((crate) => !shared.has(idOf(crate)));
    return new Map(crates.map(({ name, version, source = '' }) => [name, { name, version, source, conditions: '' }]));
  };
  return [...compareLocked(onlyIn(seed, today), onlyIn(today, seed)).values()];
}

/** The names, and those of all crates that need one of them. */
export function withDependents(names: Iterable<string>, crates: readonly Crate[]): Set<string> {
  const reversed = crates.flatMap(({ name, dependencies = [] }) =>
    dependencies.map((dependency) => ({ from: dependency.replace(/ .*/, ''), to: name, condition: '' })),
  );
  return withAllNeeded(names, reversed);
}
