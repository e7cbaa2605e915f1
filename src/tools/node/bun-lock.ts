// bun.lock, the text lockfile of Bun 1.2 and later. https://bun.com/docs/pm/lockfile
import * as z from 'zod/mini';
import { readData } from '../seeding/inputs.ts';
import type { Files } from '../seeding/seeder.ts';
import type { Release } from './project.ts';

const text = z.optional(z.string());
const table = z.optional(z.record(z.string(), z.string()));
const any = z.optional(z.unknown());

const listed = {
  dependencies: table,
  devDependencies: table,
  optionalDependencies: table,
  peerDependencies: table,
  optionalPeers: z.optional(z.array(z.string())),
  bin: z.optional(z.union([z.string(), z.record(z.string(), z.string())])),
  binDir: text,
};
const Details = z.strictObject({ ...listed, os: any, cpu: any, libc: any, bundled: any, hasInstallScript: any });
type Details = z.infer<typeof Details>;

const Lock = z.strictObject({
  lockfileVersion: z.literal([1, 2]),
  configVersion: z.optional(z.literal([0, 1])),
  workspaces: z.record(z.string(), z.strictObject({ ...listed, name: text, version: text })),
  /** Each starts with `name@1.0.0` or `name@<source>`. One from a registry goes on with its address, details and digest. */
  packages: z.record(z.string(), z.tuple([z.string()], z.union([z.string(), Details]))),
  trustedDependencies: any,
  overrides: any,
  catalog: any,
  catalogs: any,
  patchedDependencies: table,
});

export interface BunEntry extends Release {
  readonly details: Details;
  readonly commands: readonly string[];
  /** It comes from a registry, with a digest, and has no patch. */
  readonly isPlain: boolean;
}

export interface BunLock {
  /** It decides how packages are laid out if no setting does. */
  readonly configVersion: number | undefined;
  /** The name of each, by its folder from the root. */
  readonly workspaces: ReadonlyMap<string, string>;
  /** By the names that lead to it: `a/b` is the `b` that `a` gets in the place of the one at the top. */
  readonly entries: ReadonlyMap<string, BunEntry>;
}

export function readBunLock(files: Files, path: string): BunLock | undefined {
  const lock = readData(files, path, Lock, parseWithTrailingCommas);
  if (!lock) return undefined;
  const entries = Object.entries(lock.packages).map(([key, [id, ...rest]]): [string, BunEntry] => {
    const name = id.slice(0, id.indexOf('@', 1));
    const version = id.slice(name.length + 1);
    const details = rest.find((part) => typeof part !== 'string') ?? {};
    const { bin = {}, bundled, binDir } = details;
    const commands = typeof bin === 'string' ? [name.replace(/.*\//, '')] : Object.keys(bin);
    const isPlain =
      /^\d[\w.+-]*$/.test(version) && Boolean(rest[2]) && !bundled && !binDir && !lock.patchedDependencies?.[id];
    const source = rest.filter((part) => typeof part === 'string').join(' ');
    return [key, { name, version, source, details, commands, isPlain }];
  });
  return {
    configVersion: lock.configVersion,
    workspaces: new Map(Object.entries(lock.workspaces).map(([folder, { name = '' }]) => [folder, folder && name])),
    entries: new Map(entries),
  };
}

function parseWithTrailingCommas(source: string): unknown {
  return JSON.parse(source.replace(/("(?:[^"\\]|\\.)*")|,(?=\s*[}\]])/g, '$1'));
}

export function namesOf(key: string): string[] {
  return key.match(/(?:@[^/]+\/)?[^/]+/g) ?? [];
}

/** The key of the package that the one at `from` gets for a name. The root's key is the empty text. */
export function findFrom({ entries }: BunLock, from: string, name: string): string | undefined {
  const names = namesOf(from);
  const nearestFirst = [...names.keys(), names.length]
    .reverse()
    .map((depth) => [...names.slice(0, depth), name].join('/'));
  return nearestFirst.find((key) => entries.has(key));
}

/** For a package that comes from an address, the lockfile has no version. The address usually ends in one. */
export function releasesOf({ entries }: BunLock): Release[] {
  return [...entries.values()]
    .filter(({ version }) => !version.startsWith('workspace:'))
    .map(({ name, version, source }) => ({
      name,
      version: /-(\d[\d.]*)\.tgz$/.exec(version)?.[1] ?? version,
      source: `${version} ${source}`,
    }));
}
