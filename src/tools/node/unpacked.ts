// Whether a package's folder in the seed still holds just what its archive holds.
import { posix } from 'node:path';
import * as z from 'zod/mini';
import { parseJson } from '../../base/json.ts';
import { CleanPass, type Files, type SeededStep } from '../seeding/seeder.ts';

const Manifest = z.object({
  name: z.string(),
  version: z.string(),
  bin: z.optional(z.union([z.string(), z.record(z.string(), z.string())])),
  directories: z.catch(z.optional(z.object({ bin: z.optional(z.string()) })), undefined),
  scripts: z.catch(z.optional(z.record(z.string(), z.unknown())), undefined),
  bundleDependencies: z.optional(z.unknown()),
  bundledDependencies: z.optional(z.unknown()),
});

export interface Unpacked {
  readonly folder: string;
  readonly name: string;
  readonly version: string;
  /** The absolute path of each command's file, by the command's name. */
  readonly commands: ReadonlyMap<string, string>;
  readonly hasScripts: boolean;
  /** It has no scripts and no packages of its own, and it lists its commands. */
  readonly isPlain: boolean;
}

/** Gives undefined if there is no package, or one with a manifest that is out of the ordinary. */
export function readUnpacked(files: Files, folder: string): Unpacked | undefined {
  const manifest = Manifest.safeParse(parseJson(files.text(`${folder}/package.json`) ?? '')).data;
  if (!manifest) return undefined;
  const { name, version, bin = {}, scripts = {}, directories } = manifest;
  const listed = Object.entries(typeof bin === 'string' ? { [name]: bin } : bin);
  const commands = new Map(listed.map(([command, file]) => [posix.basename(command), posix.join(folder, file)]));
  const hasScripts =
    ['preinstall', 'install', 'postinstall'].some((script) => scripts[script]) ||
    ['binding.gyp', '.hooks'].some((file) => files.kindOf(`${folder}/${file}`));
  const bundled = manifest.bundleDependencies ?? manifest.bundledDependencies;
  const hasBundled = Array.isArray(bundled) ? bundled.length > 0 : Boolean(bundled);
  const isPlain = !hasScripts && !hasBundled && (commands.size > 0 || !directories?.bin);
  return { folder, name, version, commands, hasScripts, isPlain };
}

/** The packages right inside a node_modules, with those in its scopes, by their names there. */
export function namesIn(files: Files, modules: string): string[] {
  return files
    .list(modules)
    .filter((name) => !name.startsWith('.'))
    .flatMap((name) => (name.startsWith('@') ? files.list(`${modules}/${name}`).map((own) => `${name}/${own}`) : name));
}

/** Paths that a tool creates at known moments. Each is left out if nothing that could change a package ran after it. */
export interface Marks {
  /** Created after it has unpacked the packages, and before their install scripts. */
  readonly unpacked: string | undefined;
  /** Created before the project's own scripts, and so before any later command. */
  readonly installed: string | undefined;
}

/**
 * The folders that something other than the tool has changed. With a mark missing, that may be any.
 * A package's own node_modules is never kept, and does not count.
 */
export function editedFolders(
  step: SeededStep,
  packages: readonly Pick<Unpacked, 'folder' | 'commands'>[],
  marks: Marks,
): Set<string> {
  const realOf = (path: string): string => step.result.realPath(path) ?? path;
  const folders = new Map(packages.map(({ folder }) => [realOf(folder), folder]));
  const programs = new Set(packages.flatMap(({ commands }) => [...commands.values()].map(realOf)));
  const edited = new Set<string>();
  for (const mark of [marks.unpacked, marks.installed]) {
    if (mark === undefined) continue;
    if (step.result.kindOf(mark) === undefined) return new Set(folders.values());
    for (const { path, isAccessOnly } of changesAfter(step, mark)) {
      if (isAccessOnly && programs.has(path)) continue;
      const hasGainedLinks = mark === marks.unpacked && folders.has(path) && step.result.kindOf(`${path}/node_modules`);
      if (hasGainedLinks) continue;
      let owner = path;
      while (owner !== '/' && !folders.has(owner)) owner = posix.dirname(owner);
      const folder = folders.get(owner);
      if (folder && !`${path}/`.startsWith(`${owner}/node_modules/`)) edited.add(folder);
    }
  }
  return edited;
}

export function changesAfter(step: SeededStep, mark: string): NonNullable<ReturnType<SeededStep['changedAfter']>> {
  const changes = step.changedAfter(mark);
  if (!changes) throw new CleanPass('the times of its files are lost, which would show what scripts have changed');
  return changes;
}

/** The commands that more than one package offers. Only the one that gets the link has its file made executable. */
export function contestedCommands(offers: Iterable<readonly [owner: string, commands: Iterable<string>]>): Set<string> {
  const owners = new Map<string, string>();
  const contested = new Set<string>();
  for (const [owner, commands] of offers)
    for (const command of commands) {
      if ((owners.get(command) ?? owner) !== owner) contested.add(command);
      owners.set(command, owner);
    }
  return contested;
}
