// package-lock.json, and the record in the same format that npm keeps in node_modules.
// https://docs.npmjs.com/cli/configuring-npm/package-lock-json
import * as z from 'zod/mini';
import { showPath } from '../paths.ts';
import type { Locked, Need } from '../seeding/changes.ts';
import { readData } from '../seeding/inputs.ts';
import { CleanPass, type Files } from '../seeding/seeder.ts';

const text = z.optional(z.string());
const flag = z.optional(z.boolean());
const table = z.optional(z.record(z.string(), z.string()));
const any = z.optional(z.unknown());

const LockEntry = z.strictObject({
  name: text,
  version: text,
  resolved: text,
  integrity: text,
  link: flag,
  dev: flag,
  optional: flag,
  devOptional: flag,
  peer: flag,
  extraneous: flag,
  inBundle: flag,
  ideallyInert: flag,
  hasInstallScript: flag,
  hasShrinkwrap: flag,
  bin: table,
  dependencies: table,
  devDependencies: table,
  optionalDependencies: table,
  peerDependencies: table,
  peerDependenciesMeta: any,
  acceptDependencies: any,
  bundleDependencies: any,
  workspaces: any,
  engines: any,
  os: any,
  cpu: any,
  libc: any,
  license: any,
  funding: any,
  deprecated: any,
});
export type LockEntry = z.infer<typeof LockEntry>;

const Lock = z.strictObject({
  name: text,
  version: text,
  lockfileVersion: z.literal([1, 2, 3]),
  requires: flag,
  packages: z.optional(z.record(z.string(), LockEntry)),
  /** Version 2 repeats `packages` here for older releases. */
  dependencies: any,
});

/** By location: the folder, from the project's. The project's own is the empty text. */
export type LockEntries = ReadonlyMap<string, LockEntry>;

export function readNpmLock(files: Files, path: string): LockEntries | undefined {
  const lock = readData(files, path, Lock);
  if (lock && !lock.packages)
    throw new CleanPass(`${showPath(path)} has the format of npm 6. Run npm install to renew it`);
  return lock && new Map(Object.entries(lock.packages ?? {}));
}

/** The `node_modules` that holds a location. A workspace lies in none. */
export function holderOf(location: string): string | undefined {
  return /^(.*(?<![^/])node_modules)\/(?:@[^/]+\/)?[^/]+$/.exec(location)?.[1];
}

export function lockedOf(entries: LockEntries): Map<string, Locked> {
  const locked = new Map<string, Locked>();
  for (const [location, entry] of entries) {
    const holder = holderOf(location);
    if (holder === undefined || entry.link) continue;
    const { name = location.slice(holder.length + 1), version = '', dev, optional, devOptional, peer } = entry;
    const conditions = JSON.stringify([
      dev,
      optional,
      devOptional,
      peer,
      entry.extraneous,
      entry.os,
      entry.cpu,
      entry.libc,
    ]);
    locked.set(location, { name, version, source: entry.integrity ?? entry.resolved ?? '', conditions });
  }
  return locked;
}

/** Between locations, as Node would find each name. */
export function needsOf(entries: LockEntries): Need[] {
  const find = (from: string, name: string): string | undefined => {
    const location = `${from && `${from}/`}node_modules/${name}`;
    if (entries.has(location)) return location;
    return from === '' ? undefined : find(from.slice(0, Math.max(0, from.lastIndexOf('/'))), name);
  };
  const kinds = ['dependencies', 'devDependencies', 'optionalDependencies', 'peerDependencies'] as const;
  return [...entries].flatMap(([from, entry]): Need[] => {
    if (entry.link) return [{ from, to: entry.resolved ?? '', condition: 'link' }];
    return kinds.flatMap((condition) =>
      Object.keys(entry[condition] ?? {}).flatMap((name) => {
        const to = find(from, name);
        return to === undefined ? [] : { from, to, condition };
      }),
    );
  });
}

/** For each link in a `.bin` folder, the locations that offer it. */
export function commandsOf(entries: LockEntries): Map<string, string[]> {
  const commands = new Map<string, string[]>();
  for (const [location, entry] of entries) {
    const holder = holderOf(location);
    const { bin = {} } = (entry.link && entries.get(entry.resolved ?? '')) || entry;
    for (const link of holder === undefined ? [] : Object.keys(bin).map((name) => `${holder}/.bin/${name}`))
      commands.set(link, [...(commands.get(link) ?? []), location]);
  }
  return commands;
}
