// pnpm-lock.yaml, in the format of pnpm 9 and later.
// https://github.com/pnpm/spec/blob/master/lockfile/9.0.md
import { parseAllDocuments } from 'yaml';
import * as z from 'zod/mini';
import { readData } from '../seeding/inputs.ts';
import type { Files } from '../seeding/seeder.ts';
import type { Release } from './project.ts';
import { YAML_OPTIONS } from './settings.ts';

const text = z.optional(z.string());
const flag = z.optional(z.boolean());
const any = z.optional(z.unknown());
const references = z.optional(z.record(z.string(), z.string()));
const listed = z.optional(z.record(z.string(), z.strictObject({ specifier: z.string(), version: z.string() })));

const Package = z.strictObject({
  resolution: z.strictObject({
    integrity: text,
    tarball: text,
    gitHosted: flag,
    type: z.optional(z.literal(['directory', 'git'])),
    directory: text,
    repo: text,
    commit: text,
    path: text,
  }),
  name: text,
  version: text,
  hasBin: flag,
  engines: any,
  os: any,
  cpu: any,
  libc: any,
  deprecated: any,
  bundledDependencies: any,
  peerDependencies: any,
  peerDependenciesMeta: any,
});

const Snapshot = z.strictObject({
  id: text,
  optional: flag,
  dependencies: references,
  optionalDependencies: references,
  transitivePeerDependencies: any,
});
export type Snapshot = z.infer<typeof Snapshot>;

const Lock = z.strictObject({
  lockfileVersion: z.literal('9.0'),
  settings: z.optional(
    z.strictObject({
      autoInstallPeers: flag,
      excludeLinksFromLockfile: z.optional(z.literal(false)),
      peersSuffixMaxLength: any,
      dedupePeers: flag,
    }),
  ),
  catalogs: any,
  overrides: any,
  packageExtensionsChecksum: any,
  patchedDependencies: any,
  ignoredOptionalDependencies: any,
  time: any,
  /** By folder, from the root. */
  importers: z.record(
    z.string(),
    z.strictObject({
      dependencies: listed,
      devDependencies: listed,
      optionalDependencies: listed,
      publishDirectory: text,
    }),
  ),
  /** By id, as `name@1.0.0`. */
  packages: z._default(z.record(z.string(), Package), {}),
  /** By key: an id, and then the peers and the patch that it is installed with, each in brackets. */
  snapshots: z._default(z.record(z.string(), Snapshot), {}),
});
export type PnpmLock = z.infer<typeof Lock>;

export function readPnpmLock(files: Files, path: string): PnpmLock | undefined {
  return readData(files, path, Lock, (source) => {
    // From pnpm 11 on, a first document may lock pnpm itself.
    const documents = parseAllDocuments(source, YAML_OPTIONS);
    if (documents.length > 2 || documents.some(({ errors }) => errors.length > 0)) throw new SyntaxError();
    return documents.at(-1)?.toJS();
  });
}

export function idOf(key: string): string {
  return key.replace(/\(.*/s, '');
}

export function nameOf(key: string): string {
  return key.slice(0, key.indexOf('@', 1));
}

/** The snapshot that a dependency refers to. A link to a folder has none. */
export function keyOf(lock: PnpmLock, alias: string, reference: string): string | undefined {
  return [`${alias}@${reference}`, reference].find((key) => Object.hasOwn(lock.snapshots, key));
}

export function releasesOf({ packages }: PnpmLock): Release[] {
  return Object.entries(packages).map(([id, { version, resolution }]) => ({
    name: nameOf(id),
    version: version ?? id.slice(nameOf(id).length + 1),
    source: JSON.stringify(resolution),
  }));
}

/** Tells pnpm that just these snapshots are installed. JSON is YAML too. */
export function recordOf(lock: PnpmLock, keys: readonly string[]): string {
  return JSON.stringify({
    lockfileVersion: lock.lockfileVersion,
    settings: lock.settings,
    importers: { '.': {} },
    packages: Object.fromEntries(keys.map(idOf).map((id) => [id, lock.packages[id]])),
    snapshots: Object.fromEntries(keys.map((key) => [key, lock.snapshots[key]])),
  });
}
