// Bundler's delta pass. It keeps the gems that are still right. Bundler passes over a gem whose specification it finds,
// and installs the others as it would in an empty folder. It removes nothing, so bundler-check.ts has the last word.
import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { shellWord } from '../../base/shell-word.ts';
import { pathOf } from '../../shell/command.ts';
import { holdsAnyOf, isWithin, showPath } from '../paths.ts';
import { type Change, compareLocked, perhapsUnneeded, withAllNeeded } from '../seeding/changes.ts';
import { knownVariable, otherSources, readBothSides, requireTestedRelease } from '../seeding/inputs.ts';
import { planEach } from '../seeding/merge.ts';
import { AS_WRITTEN, argumentsOf, SCRIPT_FOLDER } from '../seeding/script.ts';
import { CleanPass, type Plan, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { bundlerOptions, chosenRelease } from './bundler.ts';
import { CHECK_PROGRAM } from './bundler-check.ts';
import { readBundlerSettings } from './bundler-settings.ts';
import { gemHomes, type InstalledGem, readInstalledGem, releasesOfBundler, specificationOf } from './gem-home.ts';
import { type GemfileLock, readGemfileLock } from './gemfile-lock.ts';

const RELEASES = ['2.4', '2.5', '2.6', '2.7', '4.0'];

export const bundlerSeeder: Seeder = {
  allows: ['added', 'upgraded', 'dropped', 'regrouped', 'resourced', 'scripted', 'local', 'manifest', 'sources'],
  plan: planEach(planInstall),
};

/** By name. */
type Gems = ReadonlyMap<string, InstalledGem>;

function planInstall(work: WorkInStep, step: SeededStep): Plan {
  const { command, folder } = work;
  const gemfile = gemfileOf(work, step);
  const lockfile = gemfile.endsWith('/gems.rb') ? posix.join(folder, 'gems.locked') : `${gemfile}.lock`;
  const { seed, today } = readBothSides(step, command, lockfile, readGemfileLock);
  const { paths, indexCache } = readBundlerSettings(work, step);
  const homes = gemHomes(step.result, command, [...paths, posix.join(folder, 'vendor/bundle')]);
  const release = releaseOf(work, step, homes, seed, today);
  const { home, installed } = installedBySeed(step, homes, seed);

  // Bundler rewrites a lockfile that is behind, and has then installed what the new one says.
  const followed = readGemfileLock(step.result, lockfile) ?? seed;
  const differences = compareLocked(seed.gems, today.gems);
  const locals = [...today.gems.values()].filter(({ section }) => section === 'PATH').map(({ name }) => name);
  const changed = new Set([...differences.keys(), ...compareLocked(followed.gems, today.gems).keys(), ...locals]);
  const unneeded = perhapsUnneeded(seed.needs, today.needs);
  const staleBuilds = [...installed.keys()].filter(
    (name) =>
      installed.get(name)?.hasExtension &&
      !changed.has(name) &&
      [...withAllNeeded([name], [...followed.needs, ...today.needs])].some((other) => changed.has(other)),
  );
  const isEdited = editedAfterInstall(step, installed);
  const redone = [...installed.values()].filter(
    (gem) => !gem.isSelfContained || gem.paths.some((path) => isEdited(path) || !step.isKeepable(path)),
  );
  const changedFiles = new Set(step.changedPaths.map((path) => posix.basename(path)));
  const fit = [...installed].filter(
    ([name, gem]) =>
      !(changed.has(name) || unneeded.has(name) || staleBuilds.includes(name) || redone.includes(gem)) &&
      // An archive in vendor/cache is used in the place of the registry's.
      !changedFiles.has(`${gem.fullName}.gem`),
  );
  const kept = withoutOneSmallGem(new Map(fit), step);

  const list = `gems-${createHash('sha256').update(folder).digest('hex').slice(0, 12)}`;
  const bundle = argumentsOf(command).slice(0, chosenRelease(command) ? 2 : 1);
  const check = ['exec', 'ruby', `${SCRIPT_FOLDER}/check-gems.rb`, release, home, `${SCRIPT_FOLDER}/${list}`];
  const script = `BUNDLE_GEMFILE=${shellWord(gemfile)} ${[...bundle, ...check.map(shellWord)].join(' ')}`;
  const changesOf = (kind: Change['kind'], subjects: readonly string[]): Change[] =>
    subjects.map((subject) => ({ kind, subject }));
  const regrouped = [...unneeded].filter((name) => !changed.has(name));
  return {
    changes: [
      ...differences.values(),
      ...changesOf('regrouped', regrouped),
      ...changesOf('scripted', staleBuilds),
      ...changesOf('local', locals),
      ...changesOf('manifest', step.changedPaths.includes(gemfile) ? [gemfile] : []),
      ...otherSources(step, [gemfile, lockfile]),
    ],
    keep: [...kept.values()].flatMap((gem) => gem.paths),
    stores: [indexCache],
    scripts: new Map([[command, `${AS_WRITTEN}\n${script}`]]),
    scriptFiles: { 'check-gems.rb': CHECK_PROGRAM, [list]: listForCheck(kept, today) },
    folders: [home],
    // Gems from git are cloned again.
    redone: [...redone.flatMap((gem) => gem.paths), `${home}/bundler`, `${home}/cache/bundler`],
  };
}

function gemfileOf({ command, folder }: WorkInStep, { today }: SeededStep): string {
  const named = bundlerOptions(command).value('--gemfile') ?? knownVariable(command, 'BUNDLE_GEMFILE');
  if (named) return pathOf(command, named);
  return posix.join(folder, today.kindOf(posix.join(folder, 'gems.rb')) ? 'gems.rb' : 'Gemfile');
}

/** Bundler switches to the release that the lockfile names, and installs it if it can. */
function releaseOf(
  { command }: WorkInStep,
  step: SeededStep,
  homes: readonly string[],
  seed: GemfileLock,
  today: GemfileLock,
): string {
  if (seed.bundledWith !== today.bundledWith) throw new CleanPass('the lockfile names another release of Bundler');
  const present = releasesOfBundler(step.result, homes);
  const wanted = chosenRelease(command) ?? knownVariable(command, 'BUNDLER_VERSION') ?? today.bundledWith;
  const release = present.find((one) => one === wanted) ?? present[0];
  requireTestedRelease('Bundler', release, RELEASES);
  return release ?? '';
}

/** The files show where the settings have led. A gem that was there before the step is not the seed's to keep. */
function installedBySeed(
  { seed, result, changedPaths }: SeededStep,
  homes: readonly string[],
  lock: GemfileLock,
): { readonly home: string; readonly installed: Gems } {
  const newIn = (home: string): (readonly [string, InstalledGem])[] =>
    [...lock.gems.values()].flatMap(({ name, section, fullNames }) => {
      const isNew = (path: string): boolean => result.kindOf(path) === 'file' && !seed.kindOf(path);
      const fullName = fullNames.find((one) => section === 'GEM' && isNew(specificationOf(home, one)));
      return fullName ? [[name, readInstalledGem(result, home, name, fullName)] as const] : [];
    });
  const [used, second] = homes
    .map((home) => ({ home, installed: new Map(newIn(home)) }))
    .filter(({ installed }) => installed.size > 0);
  if (!used) throw new CleanPass('the seed has no gems from a registry, in any folder that Dibble knows');
  if (second) throw new CleanPass(`the seed has gems in both ${showPath(used.home)} and ${showPath(second.home)}`);
  const copied = changedPaths.find((path) => homes.some((home) => isWithin(path, home)));
  if (copied) throw new CleanPass(`${showPath(copied)} was changed, and it lies among the installed gems`);
  return used;
}

/**
 * Bundler leaves no file that shows when it ended. The last folder that it made for a gem stands in for one, so gems
 * that were still being built then count as edited too.
 */
function editedAfterInstall(step: SeededStep, installed: Gems): (path: string) => boolean {
  if (!step.hasUnknownFollowers) return () => false;
  const afterEach = [...installed.values()].map(({ folder }) => step.changedAfter(folder)?.map(({ path }) => path));
  const [afterLast] = afterEach.filter((paths) => paths !== undefined).sort((a, b) => a.length - b.length);
  if (!afterLast) throw new CleanPass('the times of its files are lost, which would show what was changed later');
  return holdsAnyOf(afterLast);
}

/**
 * With no gem missing, Bundler does not ask the registry. It then skips checks, may choose among platforms and default
 * gems in another way, and leaves no index in its cache. One that is cheap to install keeps it on a clean run's path.
 */
function withoutOneSmallGem(gems: Gems, { result }: SeededStep): Gems {
  const countFiles = (path: string, depth: number): number =>
    depth === 0 ? 1 : result.list(path).reduce((sum, name) => sum + countFiles(`${path}/${name}`, depth - 1), 1);
  const [smallest] = [...gems]
    .filter(([, { hasExtension }]) => !hasExtension)
    .map(([name, { folder }]) => ({ name, size: countFiles(folder, 3) }))
    .sort((a, b) => a.size - b.size);
  return new Map([...gems].filter(([name]) => name !== smallest?.name));
}

function listForCheck(kept: Gems, { gems, needs }: GemfileLock): string {
  const built = [...kept].flatMap(([name, { hasExtension }]) => (hasExtension ? name : []));
  return [
    ...[...kept].map(([name, { fullName }]) => ['kept', name, fullName, ...(gems.get(name)?.remotes ?? [])]),
    ...[...withAllNeeded(built, needs)]
      .filter((name) => gems.has(name))
      .map((name) => ['built-with', name, gems.get(name)?.version]),
  ]
    .map((words) => `${words.join(' ')}\n`)
    .join('');
}
