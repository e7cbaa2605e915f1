// npm's delta pass. It keeps the packages that are still right, and npm's record of just those. To npm that is a
// half-finished install, which it completes as it would an empty folder: with all links, and the project's scripts.
import { posix } from 'node:path';
import { NOTES_FOLDER } from '../../protocol/seeds.ts';
import { type Command, pathOf } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import type { Change } from '../seeding/changes.ts';
import { findProgram, homeOf, otherSources, readBothSides, requireTestedRelease } from '../seeding/inputs.ts';
import { planEach } from '../seeding/merge.ts';
import { AS_WRITTEN, argumentsOf, requireOutput, SCRIPT_FOLDER } from '../seeding/script.ts';
import { CleanPass, type Files, type Plan, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { emptiesNodeModules, isGlobal, npmOptions } from './npm.ts';
import { cachedFor } from './npm-cache.ts';
import { holderOf, type LockEntry, lockedOf, readNpmLock } from './npm-lock.ts';
import { RECORD, sortPackages } from './npm-tree.ts';
import { readNpmSettings } from './npmrc.ts';
import { compareProjects, hasProjectScripts, readPackageJson } from './package-json.ts';

const RELEASES = ['10', '11', '12'];

/**
 * `npm install` does not always build the tree that `npm ci` does, so the delta pass runs the user's own command. This
 * is loaded before it, and keeps that one file of npm from emptying node_modules. If a release empties it in another
 * way, the pass is only slower.
 */
const KEEP_MODULES = {
  name: 'npm-keep-modules.cjs',
  text: `const Module = require('node:module');
const { require: load } = Module.prototype;
Module.prototype.require = function (name) {
  const loaded = load.call(this, name);
  const isRemover = /^(node:)?fs\\/promises$/.test(name) && this.filename.endsWith('/lib/commands/ci.js');
  return isRemover ? { ...loaded, rm: async () => {} } : loaded;
};
`,
};

export const npmSeeder: Seeder = {
  allows: ['added', 'upgraded', 'dropped', 'regrouped', 'resourced', 'scripted', 'local', 'manifest', 'sources'],
  plan: planEach(planInstall),
};

function planInstall({ command, folder }: WorkInStep, step: SeededStep): Plan {
  const at = (location: string): string => posix.join(folder, location);
  const script = scriptFor(command, step);
  const options = npmOptions(command);
  const settings = readNpmSettings(step, command, folder);
  const setting = (name: string): string | undefined => options.value(`--${name}`) ?? settings.get(name);
  const lockfile = step.today.kindOf(at('npm-shrinkwrap.json')) ? at('npm-shrinkwrap.json') : at('package-lock.json');
  const { seed, today } = readBothSides(step, command, lockfile, readNpmLock);
  const isClean = emptiesNodeModules(command);
  if (
    !isClean &&
    (options.has('--no-package-lock') || setting('package-lock') === 'false' || command.words.includes('false'))
  )
    throw new CleanPass('npm install is told to ignore the lockfile');

  const projects = [...new Set([...seed.keys(), ...today.keys()])]
    .filter((location) => holderOf(location) === undefined)
    .map(at);
  const folders = projects.map((project) => posix.join(project, 'node_modules'));
  const hasFiles = (files: Files, modules: string): boolean =>
    files.list(modules).some((name) => !step.isMounted(`${modules}/${name}`));
  const occupied = folders.find((one) => step.isMounted(one) || hasFiles(step.today, one) || hasFiles(step.seed, one));
  if (occupied) throw new CleanPass(`${showPath(occupied)} is a mount, or has files before the install`);
  const installed = readNpmLock(step.result, at(RECORD)) ?? new Map<string, LockEntry>();
  if (installed.size === 0 && step.hasUnknownFollowers && lockedOf(seed).size > 0)
    throw new CleanPass('the seed has no node_modules');

  const runsScripts = !['', 'true'].includes(setting('ignore-scripts') ?? 'false') || command.words.includes('false');
  const hasScripts =
    projects.some((project) => hasProjectScripts(step.seed, project)) ||
    step.isWrittenBefore(command, at('package.json'));
  const mayBeEdited = installed.size > 0 && (step.hasUnknownFollowers || (runsScripts && hasScripts));
  const isFiltered =
    ['workspace', 'workspaces'].some((name) => setting(name) !== undefined) || options.has('--no-workspaces');
  const sorted = sortPackages({ folder, seed, today, installed, mayBeEdited, runsScripts, isFiltered }, step);
  const kept = [...sorted.kept].map((location) => [location, today.get(location) as LockEntry] as const);

  const cache = pathOf(command, setting('cache') ?? `${homeOf(command)}/.npm`);
  const named = kept.map(
    ([location, entry]) => [entry.name ?? location.slice((holderOf(location)?.length ?? 0) + 1), entry] as const,
  );
  const downloads = [
    ...(step.isShipped(cache) ? cachedFor(step.result, cache, named) : []),
    ...addonDownloads(step.result, command, cache, named),
  ];
  const manifests = projects.map((project) => posix.join(project, 'package.json'));
  const locals = projects
    .filter((project) => project !== folder)
    .map((subject): Change => ({ kind: 'local', subject }));
  return {
    changes: [
      ...sorted.changes,
      ...locals,
      ...compareProjects(step, projects),
      ...otherSources(step, [lockfile, ...manifests]),
    ],
    keep: [
      ...[...sorted.kept, ...sorted.commands].map(at),
      ...downloads.filter((path) => step.isKeepable(path) && !step.changedPaths.includes(path)),
    ],
    except: [...sorted.kept].map((location) => at(`${location}/node_modules`)),
    stores: [`${cache}/_cacache`],
    write: new Map(
      kept.length > 0
        ? [[at(RECORD), JSON.stringify({ lockfileVersion: 3, requires: true, packages: Object.fromEntries(kept) })]]
        : [],
    ),
    scripts: new Map([[command, script]]),
    scriptFiles: { [KEEP_MODULES.name]: KEEP_MODULES.text },
    folders,
    redone: sorted.redone.map(at),
  };
}

/** What the scripts of the addons that are kept have downloaded. */
function addonDownloads(
  files: Files,
  command: Command,
  cache: string,
  kept: readonly (readonly [string, LockEntry])[],
): string[] {
  const addons = kept.filter(([, { hasInstallScript }]) => hasInstallScript);
  const isWanted = (file: string): boolean =>
    addons.some(([name, { version }]) => file.includes(`-${posix.basename(name)}-v${version}-`));
  const prebuilt = files
    .list(`${cache}/_prebuilds`)
    .filter(isWanted)
    .map((file) => `${cache}/_prebuilds/${file}`);
  return addons.length > 0 ? [...prebuilt, `${homeOf(command)}/.cache/node-gyp`] : [];
}

function scriptFor(command: Command, step: SeededStep): string {
  const programIn = (files: Files): string => files.realPath(findProgram(files, command) ?? '/none') ?? '/none';
  const releaseIn = (files: Files): string | undefined => {
    const manifest = readPackageJson(files, posix.join(programIn(files), '../..'));
    return manifest?.name === 'npm' && programIn(files).endsWith('.js') ? manifest.version : undefined;
  };
  const release = releaseIn(step.result);
  requireTestedRelease('npm', release, RELEASES);
  const earlier = step.commands.slice(0, step.commands.indexOf(command));
  const isSettled =
    releaseIn(step.today) === release && !earlier.some((one) => one.program === 'npm' && isGlobal(npmOptions(one)));

  const [program, ...args] = argumentsOf(command);
  const keeping = `node --require ${SCRIPT_FOLDER}/${KEEP_MODULES.name} "$(command -v ${program})"`;
  const aside = `--logs-dir=${NOTES_FOLDER} --no-update-notifier`;
  // What is kept follows from the lockfile, which `npm install` would leave if it were behind.
  const asCi = args.with((npmOptions(command).positions[0] ?? 1) - 1, 'ci').join(' ');
  const check = `${keeping} ${asCi} --dry-run --ignore-scripts --no-audit ${aside} >/dev/null`;
  return [
    ...(isSettled ? [] : [requireOutput(`${program} --version ${aside}`, release ?? '')]),
    ...(emptiesNodeModules(command) ? [`${keeping} ${args.join(' ')}`] : [check, AS_WRITTEN]),
  ].join('\n');
}
