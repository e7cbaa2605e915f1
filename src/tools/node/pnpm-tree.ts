// Which packages in the seed's node_modules/.pnpm are, file for file, what pnpm would unpack today.
import { posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Files, SeededStep } from '../seeding/seeder.ts';
import { idOf, keyOf, nameOf, type PnpmLock } from './pnpm-lock.ts';
import { GROUPS, type Group, groupByName } from './project.ts';
import { editedFolders, namesIn, readUnpacked, type Unpacked } from './unpacked.ts';

export const MODULES_FILE = 'node_modules/.modules.yaml';

export interface PnpmTree {
  readonly folder: string;
  readonly seed: PnpmLock;
  readonly today: PnpmLock;
  /** Those that the command installs. */
  readonly groups: readonly Group[];
  readonly runsScripts: boolean;
  readonly hasLaterScripts: boolean;
}

export interface Sorted {
  /** By the snapshot's key. */
  readonly kept: ReadonlyMap<string, Unpacked>;
  /** The ids whose files in the store are still right. With other peers, such a package is linked anew. */
  readonly stored: readonly string[];
  /** Those that no seed would keep. */
  readonly redone: readonly Unpacked[];
}

interface Dependency {
  readonly alias: string;
  readonly key: string;
}

export function sortPackages(tree: PnpmTree, step: SeededStep): Sorted {
  const { folder, seed, today } = tree;
  const { installed, importers } = findInstalled(tree, step);
  const packages = [...installed.values()];
  // pnpm unpacks all, hoists, links commands, runs the packages' scripts, writes its record, and runs the project's.
  const hasScripts = tree.runsScripts && packages.some((one) => one.hasScripts);
  const edited = editedFolders(step, packages, {
    unpacked: hasScripts ? firstHoisted(step.result, folder) : undefined,
    installed: tree.hasLaterScripts ? posix.join(folder, MODULES_FILE) : undefined,
  });
  const redone = [...installed].filter(
    ([key, one]) =>
      !one.isPlain ||
      edited.has(one.folder) ||
      key.includes('(patch_hash=') ||
      !isFromRegistry(seed, idOf(key)) ||
      step.result.list(`${one.folder}/node_modules`).some((name) => name !== '.bin'),
  );

  const present = new Set([...installed.keys()].map(idOf));
  const optional = [...installed.keys()].filter((key) => seed.snapshots[key]?.optional);
  const families = familiesToday(tree, importers, new Set(optional.map(idOf)));
  const wanted = new Set(families.flat().map(({ key }) => key));
  const linked = surelyLinked(today, families, packages);
  const unfit = new Set(redone.map(([key]) => idOf(key)));
  const stored = new Set(
    [...wanted].map(idOf).filter((id) => {
      const isSame = isDeepStrictEqual(seed.packages[id]?.resolution, today.packages[id]?.resolution);
      return present.has(id) && !unfit.has(id) && isSame && (!today.packages[id]?.hasBin || linked.has(id));
    }),
  );
  const isKept = ([key, one]: [string, Unpacked]): boolean =>
    wanted.has(key) && stored.has(idOf(key)) && step.isKeepable(one.folder);
  return { kept: new Map([...installed].filter(isKept)), stored: [...stored], redone: redone.map(([, one]) => one) };
}

/** The folder for hoisted packages. If all are hoisted to the root, there is none, and one of those links will do. */
function firstHoisted(files: Files, folder: string): string {
  const modules = posix.join(folder, 'node_modules');
  const hidden = `${modules}/.pnpm/node_modules`;
  return files.kindOf(hidden) ? hidden : `${modules}/${namesIn(files, modules)[0]}`;
}

function isFromRegistry({ packages }: PnpmLock, id: string): boolean {
  return packages[id]?.resolution.integrity !== undefined && /^\d[\w.+-]*$/.test(id.slice(nameOf(id).length + 1));
}

function dependenciesOfImporter(lock: PnpmLock, importer: string, groups: readonly Group[]): Dependency[] {
  const listed = groups.flatMap((group) => Object.entries(lock.importers[importer]?.[group] ?? {}));
  return listed.flatMap(([alias, { version }]) => dependencyOn(lock, alias, version));
}

function dependenciesOfSnapshot(lock: PnpmLock, key: string, groups: readonly Group[]): Dependency[] {
  const { dependencies, optionalDependencies } = lock.snapshots[key] ?? {};
  const listed = { ...dependencies, ...(groups.includes('optionalDependencies') && optionalDependencies) };
  return Object.entries(listed).flatMap(([alias, reference]) => dependencyOn(lock, alias, reference));
}

function dependencyOn(lock: PnpmLock, alias: string, reference: string): Dependency[] {
  const key = keyOf(lock, alias, reference);
  return key === undefined ? [] : [{ alias, key }];
}

/** Follows the seed's links, as the name of a snapshot's folder may be a hash. `importers` are those it installed. */
function findInstalled(
  { folder, seed, groups }: PnpmTree,
  { result }: SeededStep,
): { readonly installed: Map<string, Unpacked>; readonly importers: string[] } {
  const slots = result.realPath(posix.join(folder, 'node_modules/.pnpm'));
  const installed = new Map<string, Unpacked>();
  const follow = (modules: string, dependencies: readonly Dependency[]): void => {
    for (const { alias, key } of dependencies) {
      const path = installed.has(key) ? undefined : result.realPath(`${modules}/${alias}`);
      const isInSlot = path?.startsWith(`${slots}/`) && path.endsWith(`/node_modules/${nameOf(key)}`);
      const unpacked = path && isInSlot ? readUnpacked(result, path) : undefined;
      if (unpacked) installed.set(key, unpacked);
    }
  };
  const importers = Object.keys(seed.importers).filter((importer) => {
    const modules = posix.join(folder, importer, 'node_modules');
    follow(modules, dependenciesOfImporter(seed, importer, GROUPS));
    // One link is no proof, as pnpm may hoist a package to a root that a filter has left out.
    const required = dependenciesOfImporter(
      seed,
      importer,
      groups.filter((group) => group !== 'optionalDependencies'),
    );
    return required.length > 0 && required.every(({ alias }) => result.linkTarget(`${modules}/${alias}`));
  });
  for (const [key, one] of installed) follow(slotOf(key, one), dependenciesOfSnapshot(seed, key, GROUPS));
  return { installed, importers };
}

/** The node_modules that holds a snapshot's package, and its links to its dependencies. */
export function slotOf(key: string, { folder }: Unpacked): string {
  return folder.slice(0, -nameOf(key).length - 1);
}

/** The dependencies of each importer and each snapshot that pnpm is sure to install today. */
function familiesToday(
  { today, groups }: PnpmTree,
  importers: readonly string[],
  suitingPlatform: ReadonlySet<string>,
): Dependency[][] {
  const isInstallable = ({ key }: Dependency): boolean => {
    const { os, cpu, libc, engines } = today.packages[idOf(key)] ?? {};
    return !today.snapshots[key]?.optional || suitingPlatform.has(idOf(key)) || !(os || cpu || libc || engines);
  };
  const families = importers.map((importer) => dependenciesOfImporter(today, importer, groups).filter(isInstallable));
  const seen = new Set<string>();
  for (const family of families)
    for (const { key } of family) {
      if (!seen.has(key)) families.push(dependenciesOfSnapshot(today, key, groups).filter(isInstallable));
      seen.add(key);
    }
  return families;
}

/**
 * pnpm makes a command's file executable as it links it, and links only one of two siblings' commands of one name.
 * These are the ids that have no rival somewhere, going by the commands that each sibling had in the seed.
 */
function surelyLinked(today: PnpmLock, families: readonly Dependency[][], packages: readonly Unpacked[]): Set<string> {
  const known = groupByName(packages);
  const commandsOf = (key: string): string[] | undefined =>
    known.get(nameOf(key))?.flatMap(({ commands }) => [...commands.keys()]);
  const mayClash = (key: string, other: string): boolean =>
    commandsOf(other)?.some((command) => commandsOf(key)?.includes(command)) ?? true;
  return new Set(
    families.flatMap((family) => {
      const keys = family.map(({ key }) => key).filter((key) => today.packages[idOf(key)]?.hasBin);
      return keys.filter((key) => keys.every((other) => other === key || !mayClash(key, other))).map(idOf);
    }),
  );
}
