// Composer's delta pass. It keeps the packages that are still right, their archives, and Composer's record of just those.
// Composer installs the rest, and writes the autoloader and vendor/bin as it would in an empty folder.
//
// A plugin, or a script that runs during the install, may move, patch or act on any package. Then only archives are kept.
import { posix } from 'node:path';
import { type Command, pathOf } from '../../shell/command.ts';
import { holdsAnyOf, showPath } from '../paths.ts';
import { type Change, compareLocked } from '../seeding/changes.ts';
import { findProgram, otherSources, readBothSides, requireTestedRelease } from '../seeding/inputs.ts';
import { planEach } from '../seeding/merge.ts';
import { AS_WRITTEN, argumentsOf, requireOutput } from '../seeding/script.ts';
import { CleanPass, type Files, type Plan, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { composerCaches, composerHomes, composerIn, composerOptions } from './composer.ts';
import { isPlugin, type LockedPackage, readComposerLock, readInstalled, recordIn } from './composer-lock.ts';
import { readComposerSettings } from './composer-settings.ts';

const RELEASES = ['2.8', '2.9', '2.10'];
/** The first file of the autoloader. Composer writes it after all packages, and before the project's last scripts. */
const END_OF_INSTALL = 'composer/autoload_namespaces.php';

export const composerSeeder: Seeder = {
  allows: ['added', 'upgraded', 'dropped', 'regrouped', 'resourced', 'local', 'manifest', 'sources'],
  plan: planEach(planInstall),
};

function planInstall({ command, folder }: WorkInStep, step: SeededStep): Plan {
  const own = composerIn(command) ?? command;
  const options = composerOptions(own);
  const release = releaseOf(step.result, own);
  requireTestedRelease('Composer', release, RELEASES);
  const [manifest, lockfile] = [posix.join(folder, 'composer.json'), posix.join(folder, 'composer.lock')];
  const { seed, today } = readBothSides(step, command, lockfile, readComposerLock);
  const { vendor, hasEarlyScripts, hasLateScripts } = readComposerSettings(step, command, folder);
  if (step.isMounted(vendor) || step.today.list(vendor).length > 0 || step.seed.list(vendor).length > 0)
    throw new CleanPass(`${showPath(vendor)} is a mount, or has files before the install`);
  const installed = readInstalled(step.result, vendor);
  if (!installed) throw new CleanPass(`the seed has no ${showPath(recordIn(vendor))}`);

  const differences = compareLocked(seed, today);
  const same = installed.filter(
    ({ name, 'installation-source': origin }) =>
      origin === 'dist' && !differences.has(name) && isFixed(today.get(name)),
  );
  const holdsChange = holdsAnyOf(step.changedPaths);
  const caches = composerCaches(command);
  const archives = same
    .flatMap(({ name }) => caches.map((cache) => `${cache}/files/${name}`))
    .filter((path) => step.result.kindOf(path) && step.isKeepable(path) && !holdsChange(path));

  const locked = [...seed.values(), ...today.values()];
  const hasPlugins = !options.has('--no-plugins') && mayLoadPlugins(step, own, locked);
  const mayBeEdited = hasLateScripts || step.hasUnknownFollowers;
  const edits = mayBeEdited ? step.changedAfter(`${vendor}/${END_OF_INSTALL}`) : [];
  const isUntraceable = hasPlugins || hasEarlyScripts || !edits || (mayBeEdited && options.has('--no-autoloader'));
  if (isUntraceable && archives.length === 0)
    throw new CleanPass('a plugin, a script or a later command may change any package, and the seed has no archives');

  const holdsEdit = holdsAnyOf(edits?.map(({ path }) => path) ?? []);
  const rivals = sharingCommands(locked);
  const realVendor = step.result.realPath(vendor);
  const redone = installed.filter(
    (entry) =>
      isUntraceable ||
      holdsEdit(`${realVendor}/${entry.name}`) ||
      !step.isKeepable(`${vendor}/${entry.name}`) ||
      rivals.has(entry.name) ||
      // JavaScript would write such keys back in another order.
      /[{,]"\d+":/.test(JSON.stringify(entry)),
  );
  const kept = same.filter((entry) => !redone.includes(entry));

  const locals = [...today.values()].filter(({ entry }) => entry.dist?.type === 'path');
  const program = argumentsOf(command).slice(0, command.words.length - own.words.length + 1);
  const releaseCheck = requireOutput(
    `${program.join(' ')} --version --no-ansi --no-plugins 2>/dev/null`,
    release ?? '',
  );
  return {
    changes: [
      ...differences.values(),
      ...locals.map(({ name }): Change => ({ kind: 'local', subject: name })),
      ...(step.changedPaths.includes(manifest) ? [{ kind: 'manifest', subject: manifest } as const] : []),
      ...otherSources(step, [manifest, lockfile]),
    ],
    keep: [...kept.map(({ name }) => `${vendor}/${name}`), ...archives],
    write: new Map(kept.length > 0 ? [[recordIn(vendor), JSON.stringify({ packages: kept })]] : []),
    scripts: new Map([[command, `${releaseCheck}\n${AS_WRITTEN}`]]),
    folders: [vendor, ...caches],
    redone: [...[...redone, ...locals].map(({ name }) => `${vendor}/${name}`), ...generatedIn(step.result, vendor)],
  };
}

/** The autoloader, the records and the commands. The folders in vendor/composer are packages. */
function generatedIn(files: Files, vendor: string): string[] {
  const entries = files.list(`${vendor}/composer`).map((name) => `${vendor}/composer/${name}`);
  return [`${vendor}/autoload.php`, `${vendor}/bin`, ...entries.filter((path) => files.kindOf(path) === 'file')];
}

/** A phar holds its sources as text. Debian's program loads them from a folder. */
function releaseOf(files: Files, command: Command): string | undefined {
  const [word = ''] = command.words;
  const program = files.realPath(findProgram(files, command) ?? pathOf(command, word));
  const sources = program ? [program, posix.join(program, '../../share/php/Composer/Composer.php')] : [];
  const declaration = /^class Composer\b[\s\S]*?^\s*public const VERSION = '([^']+)'/m;
  return sources.map((path) => declaration.exec(files.text(path) ?? '')?.[1]).find(Boolean);
}

/** An archive on a server, whose entry says more of its content than an address does. */
function isFixed(locked: LockedPackage | undefined): boolean {
  const { url = '', reference, shasum } = locked?.entry.dist ?? {};
  return /^https?:/.test(url) && Boolean(reference || shasum);
}

function mayLoadPlugins({ result }: SeededStep, command: Command, locked: readonly LockedPackage[]): boolean {
  const skipsDev = composerOptions(command).has('--no-dev');
  const globals = composerHomes(command).flatMap(
    (home) => readInstalled(result, pathOf(command, `${home}/vendor`)) ?? [],
  );
  return (
    globals.some(isPlugin) ||
    locked.some(({ entry, conditions }) => isPlugin(entry) && !(skipsDev && conditions === 'packages-dev'))
  );
}

/** The first package to be installed gets a command that several offer, and only its file is made executable. */
function sharingCommands(locked: readonly LockedPackage[]): Set<string> {
  const offers = locked.flatMap(({ name, entry }) =>
    (entry.bin ?? []).map((path) => ({ name, command: posix.basename(path) })),
  );
  const isShared = (offer: (typeof offers)[number]): boolean =>
    offers.some(({ name, command }) => command === offer.command && name !== offer.name);
  return new Set(offers.filter(isShared).map(({ name }) => name));
}
