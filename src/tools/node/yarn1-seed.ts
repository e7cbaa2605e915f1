// The delta pass of Yarn 1. It copies each package from its cache, and passes over a file with the same size and time.
// So a seed keeps the cache's entries that are still needed, and their copies. It never keeps .yarn-integrity, by which
// Yarn would skip the install, and Yarn itself removes a copy that it does not want.
import { posix } from 'node:path';
import * as z from 'zod/mini';
import { type Command, pathOf } from '../../shell/command.ts';
import { compileWildcard, isWellFormed } from '../../syntax/patterns.ts';
import { showPath } from '../paths.ts';
import { readBothSides, readData } from '../seeding/inputs.ts';
import { CleanPass, type Files, type Plan, type SeededStep, type WorkInStep } from '../seeding/seeder.ts';
import {
  describeChanges,
  type Group,
  groupByName,
  hasLaterScripts,
  overriddenNames,
  requireFreshStart,
  surelyWanted,
  unchangedAndAlone,
} from './project.ts';
import {
  inNpmrc,
  inVariables,
  NPM_NAMES,
  type Setting,
  type Settings,
  setEarlier,
  settingsFiles,
  testedSettings,
  textBefore,
} from './settings.ts';
import { editedFolders, namesIn, readUnpacked } from './unpacked.ts';
import { yarn1Caches, yarnOptions } from './yarn.ts';
import { readYarn1Lock, type Yarn1Entry, type Yarn1Lock } from './yarn1-lock.ts';

/** Node's images set YARN_VERSION. */
const SETTINGS = `${NPM_NAMES} version cache-folder network-concurrency child-concurrency ignore-engines ignore-optional
  disable-self-update-check lastUpdateCheck yarn-path no-progress non-interactive pure-lockfile workspaces-experimental
  version-git-tag version-tag-prefix version-git-message username`;

const folders = z.array(z.string());
const WithWorkspaces = z.object({
  workspaces: z.optional(z.union([folders, z.object({ packages: z.optional(folders) })])),
  installConfig: z.optional(z.never()),
  flat: z.optional(z.never()),
});

export function planYarn1({ command, folder }: WorkInStep, step: SeededStep): Plan {
  const at = (path: string): string => posix.join(folder, path);
  const options = yarnOptions(command);
  const setting = readYarn1Settings(step, command, folder);
  const lockfile = at('yarn.lock');
  const { seed, today } = readBothSides(step, command, lockfile, readYarn1Lock);
  const workspaces = workspacesOf(step.today, folder);
  const projects = [...new Set([folder, ...workspaces, ...workspacesOf(step.seed, folder)])];
  const modules = requireFreshStart(step, command, projects);

  const named = setting('cache-folder');
  const caches = [...yarn1Caches(command), ...(named ? [pathOf(command, named)] : [])].map((one) => `${one}/v6`);
  const cache = caches.find((one) => step.result.list(one).some((name) => name.startsWith('npm-')));
  if (!cache && !caches.some((one) => step.isMounted(one)))
    throw new CleanPass('the seed has no cache, without which Yarn 1 downloads and writes every package again');

  const mayBeProduction =
    options.has('--production') || setting('production') !== undefined || command.env.get('NODE_ENV') === 'production';
  const mayOmitOptional = options.has('--ignore-optional') || setting('ignore-optional') !== undefined;
  const needed = neededEntries(step.today, today, [folder, ...workspaces], { mayBeProduction, mayOmitOptional });
  const inSeed = new Set([...seed.values()].map(({ name, source }) => `${name} ${source}`));
  const fetched = needed.filter(
    ({ name, source, resolved }) => inSeed.has(`${name} ${source}`) && /^https?:.*\.tgz(?:#|$)/.test(resolved),
  );
  const entries = (cache ? fetched : []).map((entry) => ({ folder: `${cache}/${slugOf(entry)}`, commands: new Map() }));

  const copies = namesIn(step.result, at('node_modules'))
    .map((name) => at(`node_modules/${name}`))
    .filter((path) => step.result.linkTarget(path) === undefined)
    .flatMap((path) => readUnpacked(step.result, path) ?? []);
  const runsScripts = !options.has('--ignore-scripts');
  const scripted = copies.filter(({ hasScripts }) => hasScripts);
  const installed = hasLaterScripts(step, projects, runsScripts) ? at('node_modules/.yarn-integrity') : undefined;
  const unpacked = runsScripts && scripted.length > 0 ? at('node_modules/.bin') : undefined;
  const edited = new Set([
    ...editedFolders(step, copies, { unpacked, installed }),
    ...editedFolders(step, entries, { unpacked: undefined, installed }),
  ]);
  // Two releases that were unpacked in the same instant could pass for each other.
  const alone = unchangedAndAlone(seed.values(), today.values());
  const wanted = new Set(fetched.filter(({ name }) => alone.has(name)).map(({ name }) => at(`node_modules/${name}`)));
  const kept = copies.filter((one) => one.isPlain && wanted.has(one.folder));
  const nested = kept.map((one) => `${one.folder}/node_modules`);
  const redone = copies.filter((one) => !cache || !one.isPlain || !alone.has(one.name));
  return {
    changes: describeChanges(step, {
      lockfile,
      projects,
      seed: [...seed.values()],
      today: [...today.values()],
      scripted: scripted.map(({ name }) => name),
    }),
    keep: [...kept, ...entries]
      .map((one) => one.folder)
      .filter((path) => !edited.has(path) && step.isKeepable(path) && step.today.kindOf(path) === undefined),
    except: nested,
    folders: modules,
    redone: [...nested, ...redone.map((one) => one.folder)],
  };
}

function readYarn1Settings(step: SeededStep, command: Command, folder: string): Settings {
  const inYarnrc = (path: string): Setting[] =>
    [...textBefore(step, command, path).matchAll(/^\s*"?(?:--(?:\w+\.)?)?([^\s"#]+)"?[ \t]*"?([^"\r\n]*)/gm)].map(
      ([, name = '', value]) => [name, value],
    );
  const settings = [
    ...inNpmrc(step, command, folder),
    ...[
      ...settingsFiles(step, command, '/usr/local/share', '.yarnrc'),
      ...settingsFiles(step, command, folder, '.yarnrc'),
    ].flatMap(inYarnrc),
    ...setEarlier(step, command, 'yarn'),
    ...inVariables(command, 'yarn_'),
  ];
  return testedSettings('Yarn 1', settings, SETTINGS);
}

function workspacesOf(files: Files, root: string): string[] {
  const { workspaces = [] } = readData(files, posix.join(root, 'package.json'), WithWorkspaces) ?? {};
  const patterns = Array.isArray(workspaces) ? workspaces : (workspaces.packages ?? []);
  const expand = (found: string[], name: string): string[] =>
    found.flatMap((parent) =>
      files
        .list(parent)
        .filter((own) => compileWildcard(name)(own) && !own.startsWith('.') && own !== 'node_modules')
        .map((own) => posix.join(parent, own)),
    );
  return patterns.flatMap((pattern) => {
    if (/\*\*|\.\.|[!{(]/.test(pattern) || !isWellFormed(pattern))
      throw new CleanPass(`Yarn 1 has not been tested with workspaces like ${showPath(pattern)}`);
    const names = pattern.split('/').filter((name) => name !== '' && name !== '.');
    return names.reduce(expand, [root]).filter((one) => files.kindOf(`${one}/package.json`));
  });
}

/**
 * The entries that Yarn is sure to fetch. The lockfile may have more, as `--frozen-lockfile` allows those.
 * In production it still fetches the root's devDependencies, but not those of a workspace.
 */
function neededEntries(
  files: Files,
  lock: Yarn1Lock,
  projects: readonly string[],
  { mayBeProduction, mayOmitOptional }: { mayBeProduction: boolean; mayOmitOptional: boolean },
): Yarn1Entry[] {
  const patterns = new Set(
    projects.flatMap((project, index) => {
      const groups: Group[] = ['dependencies'];
      if (index === 0 || !mayBeProduction) groups.push('devDependencies');
      if (!mayOmitOptional) groups.push('optionalDependencies');
      const wanted = surelyWanted(files, project, groups);
      // Of two listings of one name, Yarn follows only one.
      const isSole = (name: string): boolean => wanted.filter((one) => one.name === name).length === 1;
      return wanted.filter(({ name }) => isSole(name)).map(({ name, range }) => `${name}@${range}`);
    }),
  );
  // A workspace, or a resolution, may take the place of what the lockfile has for a pattern.
  const replaced = new Set([
    ...overriddenNames(files, projects[0] ?? ''),
    ...projects.slice(1).map((project) => readUnpacked(files, project)?.name),
  ]);
  // So may another source of the same version: Yarn fetches whichever it has resolved first.
  const byName = groupByName([...lock.values()]);
  const hasTwin = ({ name, version, source }: Yarn1Entry): boolean =>
    byName.get(name)?.some((other) => other.version === version && other.source !== source) ?? false;
  const needed: Yarn1Entry[] = [];
  for (const pattern of patterns) {
    const entry = lock.get(pattern);
    if (!entry || replaced.has(entry.name) || hasTwin(entry)) continue;
    needed.push(entry);
    for (const other of [...entry.dependencies, ...(mayOmitOptional ? [] : entry.optionalDependencies)])
      patterns.add(other);
  }
  return needed;
}

function slugOf({ name, version, resolved, hasIntegrity }: Yarn1Entry): string {
  const hash = /#(\w+)$/.exec(resolved)?.[1];
  return ['npm', name.replace('/', '-'), version, hash, hasIntegrity && 'integrity'].filter(Boolean).join('-');
}
