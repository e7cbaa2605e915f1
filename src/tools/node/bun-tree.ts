// Which packages of the seed's node_modules, and of Bun's cache, are file for file what Bun would unpack today.
import { posix } from 'node:path';
import { holdsAnyOf } from '../paths.ts';
import type { Files, SeededStep } from '../seeding/seeder.ts';
import { type BunEntry, type BunLock, findFrom, namesOf } from './bun-lock.ts';
import { GROUPS, groupByName, surelyWanted, unchangedAndAlone } from './project.ts';
import { changesAfter, contestedCommands, editedFolders, namesIn, readUnpacked, type Unpacked } from './unpacked.ts';

export interface BunTree {
  readonly folder: string;
  readonly cache: string;
  readonly seed: BunLock;
  readonly today: BunLock;
  /** Of `dev`, `optional` and `peer`. */
  readonly omitted: readonly string[];
  readonly runsScripts: boolean;
  readonly hasLaterScripts: boolean;
}

export interface Sorted {
  /** Folders in node_modules. */
  readonly kept: readonly string[];
  /** Folders and links in the cache. */
  readonly cached: readonly string[];
  /** The folders that no seed would keep. */
  readonly redone: readonly string[];
  /** The names of the packages that have install scripts. */
  readonly scripted: readonly string[];
}

const idOf = ({ name, version }: Pick<Unpacked, 'name' | 'version'>): string => `${name}@${version}`;

export function sortPackages(tree: BunTree, step: SeededStep): Sorted {
  const { folder, seed, today } = tree;
  const modules = posix.join(folder, 'node_modules');
  const slots = step.result.list(`${modules}/.bun`).map((name) => `${modules}/.bun/${name}`);
  const workspaces = [...seed.workspaces.keys()].map((one) => posix.join(folder, one));
  const packages = [...workspaces, ...slots].flatMap((holder) => packagesBelow(step.result, holder));
  const scripted = packages.filter(({ hasScripts }) => hasScripts);
  const entries = cacheEntries(step.result, tree.cache, packages);

  const mayBeEdited = tree.hasLaterScripts || (tree.runsScripts && scripted.length > 0);
  // The hoisted linker makes the links to commands before it runs any script.
  const marks = { unpacked: undefined, installed: mayBeEdited ? `${modules}/.bin` : undefined };
  const edited = slots.length === 0 ? editedFolders(step, packages, marks) : new Set<string>();
  const redone = packages.filter((one) => !one.isPlain || edited.has(one.folder));
  const unfit = new Set([
    ...redone.map(idOf),
    ...(slots.length > 0 && mayBeEdited ? editedInCache(step, seed, entries, scripted) : []),
  ]);

  const both = [...seed.entries.values(), ...today.entries.values()];
  const contested = contestedCommands(both.map(({ name, commands }) => [name, commands] as const));
  const releases = groupByName(both.map((entry) => ({ name: idOf(entry), entry })));
  const isRight = (entry: BunEntry): boolean =>
    !unfit.has(idOf(entry)) &&
    !entry.commands.some((command) => contested.has(command)) &&
    (releases.get(idOf(entry)) ?? []).every(({ entry: other }) => other.isPlain && other.source === entry.source);
  // An archive from elsewhere may have the name and the version of a release.
  const foreign = new Set([...seed.entries.values()].filter(({ isPlain }) => !isPlain).map(({ name }) => name));
  const needed = [...neededKeys(tree, step.today, new Set(packages.map(idOf)))].filter(
    ([, entry]) => isRight(entry) && !foreign.has(entry.name),
  );

  // Bun hoists afresh when it leaves packages out, and only a name with one release is then sure of its place.
  const alone = unchangedAndAlone(seed.entries.values(), today.entries.values());
  const inFolder = new Map(packages.map((one) => [one.folder, idOf(one)]));
  const kept = needed
    .filter(
      ([key, { name }]) =>
        slots.length === 0 && namesOf(key).length === 1 && (alone.has(name) || tree.omitted.length === 0),
    )
    .filter(([key, entry]) => inFolder.get(`${modules}/${key}`) === idOf(entry))
    .filter(([key]) =>
      namesIn(step.result, `${modules}/${key}/node_modules`).every((name) => seed.entries.get(`${key}/${name}`)),
    )
    .map(([key]) => `${modules}/${key}`);
  return {
    kept,
    cached: [...new Set(needed.flatMap(([, entry]) => Object.values(entries.get(idOf(entry)) ?? {})))],
    redone: redone.map((one) => one.folder),
    scripted: scripted.map(({ name }) => name),
  };
}

/** In the node_modules of `holder`, at any depth. Links are not followed. */
function packagesBelow(files: Files, holder: string): Unpacked[] {
  return namesIn(files, `${holder}/node_modules`)
    .map((name) => `${holder}/node_modules/${name}`)
    .filter((path) => files.linkTarget(path) === undefined)
    .flatMap((path) => [...[readUnpacked(files, path) ?? []].flat(), ...packagesBelow(files, path)]);
}

type CacheEntries = ReadonlyMap<string, { readonly link: string; readonly folder: string }>;

/** By id. The cache has a folder for each name, with a link to each release that it has unpacked. */
function cacheEntries(files: Files, cache: string, packages: readonly Unpacked[]): CacheEntries {
  const names = new Set(packages.map(({ name }) => name));
  const links = [...names].flatMap((name) => files.list(`${cache}/${name}`).map((own) => `${cache}/${name}/${own}`));
  return new Map(
    links.flatMap((link) => {
      const folder = files.realPath(link);
      const unpacked = folder === undefined ? undefined : readUnpacked(files, folder);
      return unpacked ? [[idOf(unpacked), { link, folder: unpacked.folder }] as const] : [];
    }),
  );
}

/**
 * The isolated linker runs a script as soon as its package is ready. What was written after the last download shows by
 * its time. A script that ran earlier is taken to change only packages that its own has named.
 */
function editedInCache(
  step: SeededStep,
  seed: BunLock,
  entries: CacheEntries,
  scripted: readonly Unpacked[],
): string[] {
  const links = new Set([...entries.values()].map(({ link }) => link));
  let written: string[] = [];
  for (let later = [...links]; later.length > 0; later = written.filter((path) => links.has(path))) {
    const mark = later[later.length >> 1] ?? '';
    // Of two links from one tick of the clock, each counts as later than the other.
    links.delete(mark);
    written = changesAfter(step, mark).flatMap(({ path, isAccessOnly }) => (isAccessOnly ? [] : path));
  }
  const holdsEdit = holdsAnyOf(written);
  const scriptedIds = new Set(scripted.map(idOf));
  const named = [...seed.entries]
    .filter(([, entry]) => scriptedIds.has(idOf(entry)))
    .flatMap(([key, { details }]) =>
      Object.keys({ ...details.dependencies, ...details.peerDependencies }).flatMap(
        (name) => seed.entries.get(findFrom(seed, key, name) ?? '') ?? [],
      ),
    );
  return [...named.map(idOf), ...[...entries].flatMap(([id, { folder }]) => (holdsEdit(folder) ? id : []))];
}

/** What Bun is sure to install today. The manifests decide, as a frozen lockfile may have a package in its old group. */
function neededKeys(
  { folder, today, omitted }: BunTree,
  files: Files,
  present: ReadonlySet<string>,
): Map<string, BunEntry> {
  const needed = new Map<string, BunEntry>();
  const add = (from: string, name: string): void => {
    const key = findFrom(today, from, name) ?? '';
    const entry = today.entries.get(key);
    if (!entry || entry.version.startsWith('workspace:')) return;
    const { os, cpu, libc } = entry.details;
    if (!(os || cpu || libc) || present.has(idOf(entry))) needed.set(key, entry);
  };
  const groups = GROUPS.filter((group) => !omitted.some((kind) => group.startsWith(kind)));
  for (const [path, name] of today.workspaces)
    for (const wanted of surelyWanted(files, posix.join(folder, path), groups)) add(name, wanted.name);
  for (const [key, { details }] of needed) {
    const { dependencies, optionalDependencies, peerDependencies, optionalPeers = [] } = details;
    const peers = Object.keys(peerDependencies ?? {}).filter((name) => !optionalPeers.includes(name));
    const optional = omitted.includes('optional') ? {} : optionalDependencies;
    for (const name of [...Object.keys({ ...dependencies, ...optional }), ...(omitted.includes('peer') ? [] : peers)])
      add(key, name);
  }
  return needed;
}
