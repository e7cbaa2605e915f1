// What the plans of pnpm, Yarn and Bun all have to ask of a project and its workspaces.
import { posix } from 'node:path';
import * as z from 'zod/mini';
import { shellWord } from '../../base/shell-word.ts';
import type { Command } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { type Change, type ChangeKind, compareLocked, type Locked } from '../seeding/changes.ts';
import { otherSources, readData } from '../seeding/inputs.ts';
import { CleanPass, type Files, type SeededStep } from '../seeding/seeder.ts';
import { compareProjects, hasProjectScripts } from './package-json.ts';

export const TESTED_KINDS: readonly ChangeKind[] = [
  'added',
  'upgraded',
  'dropped',
  'regrouped',
  'resourced',
  'scripted',
  'local',
  'manifest',
  'sources',
];

export const GROUPS = ['dependencies', 'devDependencies', 'optionalDependencies'] as const;
export type Group = (typeof GROUPS)[number];

const ranges = z.optional(z.record(z.string(), z.string()));
const Wants = z.object({ dependencies: ranges, devDependencies: ranges, optionalDependencies: ranges });

export interface Wanted {
  readonly name: string;
  readonly range: string;
  /** A package may be listed in several. */
  readonly group: Group;
}

export function wantedBy(files: Files, project: string): Wanted[] {
  const manifest = readData(files, posix.join(project, 'package.json'), Wants);
  return GROUPS.flatMap((group) =>
    Object.entries(manifest?.[group] ?? {}).map(([name, range]) => ({ name, range, group })),
  );
}

/** Those that are listed in no group but `groups`, and so are installed whichever listing the tool goes by. */
export function surelyWanted(files: Files, project: string, groups: readonly Group[]): Wanted[] {
  const all = wantedBy(files, project);
  return all.filter(({ name }) => all.every((other) => other.name !== name || groups.includes(other.group)));
}

export type Release = Omit<Locked, 'conditions'>;

export interface Comparison {
  readonly lockfile: string;
  /** The root first, and then the workspaces of both sides. */
  readonly projects: readonly string[];
  readonly seed: readonly Release[];
  readonly today: readonly Release[];
  /** The names of the installed packages that have install scripts. */
  readonly scripted: readonly string[];
  /** The fields of package.json that this tool's part has dealt with. */
  readonly mayAlsoDiffer?: readonly string[];
}

export function describeChanges(step: SeededStep, comparison: Comparison): Change[] {
  const { lockfile, projects, seed, today, scripted, mayAlsoDiffer } = comparison;
  const byName = (files: Files, releases: readonly Release[]): Map<string, Locked> => {
    const listed = groupByName(
      projects.flatMap((project) => wantedBy(files, project).map((one) => ({ ...one, project }))),
    );
    return new Map(
      [...groupByName(releases)].map(([name, own]) => {
        const version = [...new Set(own.map((one) => one.version))].sort().join();
        const conditions =
          listed
            .get(name)
            ?.map(({ project, group }) => `${project} ${group}`)
            .join() ?? '';
        return [name, { name, version, source: '', conditions }];
      }),
    );
  };
  const releases = new Set(seed.map(({ name, version }) => `${name} ${version}`));
  const sources = new Set(seed.map(({ name, source }) => `${name} ${source}`));
  const moved = today.filter(
    ({ name, version, source }) => releases.has(`${name} ${version}`) && !sources.has(`${name} ${source}`),
  );
  return [
    ...compareLocked(byName(step.seed, seed), byName(step.today, today)).values(),
    ...moved.map(({ name }): Change => ({ kind: 'resourced', subject: name })),
    ...scripted.map((subject): Change => ({ kind: 'scripted', subject })),
    ...projects.slice(1).map((subject): Change => ({ kind: 'local', subject })),
    ...compareProjects(step, projects, mayAlsoDiffer),
    ...otherSources(step, [lockfile, ...projects.map((project) => posix.join(project, 'package.json'))]),
  ];
}

export function groupByName<Item extends { readonly name: string }>(items: Iterable<Item>): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) groups.get(item.name)?.push(item) ?? groups.set(item.name, [item]);
  return groups;
}

/** Gives the projects' node_modules. The install must find them empty, and their manifests as the plan has read them. */
export function requireFreshStart(step: SeededStep, command: Command, projects: readonly string[]): string[] {
  const manifest = projects
    .map((project) => posix.join(project, 'package.json'))
    .find((path) => step.isWrittenBefore(command, path));
  if (manifest) throw new CleanPass(`a command before it writes ${showPath(manifest)}`);
  const folders = projects.map((project) => posix.join(project, 'node_modules'));
  const occupied = folders.find((folder) => step.isMounted(folder) || hasFilesBefore(step, folder));
  if (occupied) throw new CleanPass(`${showPath(occupied)} is a mount, or has files before the install`);
  return folders;
}

export function hasFilesBefore({ seed, today }: SeededStep, folder: string): boolean {
  return today.list(folder).length > 0 || seed.list(folder).length > 0;
}

/** Whether the seed pass ran anything after the install that could have changed packages. */
export function hasLaterScripts(step: SeededStep, projects: readonly string[], runsScripts: boolean): boolean {
  return step.hasUnknownFollowers || (runsScripts && projects.some((one) => hasProjectScripts(step.seed, one)));
}

/** A plan follows the lockfile. So its script fails if the tool has found that to be behind, and has written another. */
export function keepingLockfile(lockfile: string, script: string): string {
  const content = `"$(cat ${shellWord(lockfile)})"`;
  const complaint = shellWord(`${lockfile} is not up to date`);
  const check = `[ "$dibble_lockfile" = ${content} ] || { echo ${complaint} >&2; exit 1; }`;
  return [`dibble_lockfile=${content}`, script, check].join('\n');
}

export function requireLockfileFollowed({ seed, result }: SeededStep, lockfile: string): void {
  const [before, after] = [seed, result].map((files) => files.text(lockfile)?.replaceAll('\r\n', '\n'));
  if (after !== undefined && after !== before)
    throw new CleanPass(`${showPath(lockfile)} was not up to date when the seed was made`);
}

/** The names that have one release, and the same on both sides. A tool that hoists puts those at the top. */
export function unchangedAndAlone(seed: Iterable<Release>, today: Iterable<Release>): Set<string> {
  const [then, now] = [groupByName(seed), groupByName(today)];
  const isAlone = (name: string): boolean => {
    const releases = [...(then.get(name) ?? []), ...(now.get(name) ?? [])];
    return then.has(name) && new Set(releases.map(({ version, source }) => `${version} ${source}`)).size === 1;
  };
  return new Set([...now.keys()].filter(isAlone));
}

const WithResolutions = z.object({ resolutions: ranges });

/** The packages for which Yarn's `resolutions` may choose another release than the one that is asked for. */
export function overriddenNames(files: Files, root: string): Set<string> {
  const { resolutions = {} } = readData(files, posix.join(root, 'package.json'), WithResolutions) ?? {};
  return new Set(
    Object.keys(resolutions).map((path) => /((?:(?<![^/])@[^/]+\/)?[^/@]+)(?:@[^/]*)?$/.exec(path)?.[1] ?? ''),
  );
}
