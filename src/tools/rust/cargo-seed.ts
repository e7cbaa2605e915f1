// Cargo's delta pass keeps its downloads, and what it has compiled from them. It keeps nothing of the project's own
// crates: Cargo judges those by their times, leaves a build script its old OUT_DIR, and cannot see what a macro reads.
import { posix } from 'node:path';
import { type Command, isKnown } from '../../shell/command.ts';
import { holdsAnyOf, isWithin, showPath } from '../paths.ts';
import type { Change } from '../seeding/changes.ts';
import { otherSources, requireTestedRelease } from '../seeding/inputs.ts';
import { AS_WRITTEN } from '../seeding/script.ts';
import { CleanPass, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { commandsBefore, mayFetchLibraries, planStores, releasesFrom, type StorePlan } from '../seeding/store-plans.ts';
import { cargoOptions } from './cargo.ts';
import { type CargoSetup, readCargoSetup, readManifest } from './cargo-config.ts';
import { type Crate, compareCrates, idOf, readCargoLock, withDependents } from './cargo-lock.ts';
import { findProfiles, readUnits, type Unit, unitFoldersOf } from './units.ts';

const RELEASES = releasesFrom(1, 80, 95);

export const cargoSeeder: Seeder = {
  allows: ['added', 'upgraded', 'dropped', 'resourced', 'unlocked', 'local', 'sources'],
  plan: planStores(planCargo),
};

interface Resolution {
  /** As the seed pass has resolved them. */
  readonly built: readonly Crate[];
  /** Undefined where Cargo follows no lockfile. */
  readonly today: readonly Crate[] | undefined;
  /** Cargo will not ask a registry for its newest releases. */
  readonly isSettled: boolean;
  readonly changes: readonly Change[];
}

function planCargo({ command, folder, kind }: WorkInStep, step: SeededStep): StorePlan {
  const setup = readCargoSetup(step, command, folder);
  const { home, target } = setup;
  const resolution = readResolution(step, command, setup);
  const downloads = {
    changes: resolution.changes,
    stores: [`${home}/registry`, `${home}/git`],
    redone: resolution.isSettled ? [] : [`${home}/registry/index`],
  };
  const release = /\\nrelease: ([\d.]+)/.exec(step.result.text(`${target}/.rustc_info.json`) ?? '')?.[1];
  if (release === undefined) return { ...downloads, script: checkingRelease(command) };
  requireTestedRelease('Rust', release, RELEASES);
  if (kind === 'download') return downloads;

  const profiles = findProfiles(step.result, target);
  const units = profiles.flatMap((profile) => readUnits(step.result, profile));
  const known = new Set(resolution.built.map(({ name }) => name));
  const own = units.filter((unit) => !known.has(unit.name) || readsProject(unit, command, setup));
  const locals = resolution.built.filter(({ source }) => source === undefined);
  // Cargo would compile a crate that needs one of these again, and run its build script in the old OUT_DIR.
  const redone = withDependents(
    [...own, ...locals].map(({ name }) => name),
    resolution.built,
  );
  const stale = withDependents([...movedCrates(resolution), ...editedCrates(step, setup)], resolution.built);
  const pathsOf = (names: ReadonlySet<string>): string[] =>
    units.flatMap(({ name, paths }) => (names.has(name) ? paths : []));
  const compiled = profiles.flatMap(unitFoldersOf);
  return {
    changes: [...resolution.changes, ...locals.map(({ name }): Change => ({ kind: 'local', subject: name }))],
    stores: [...compiled, ...downloads.stores],
    stale: mayAllDiffer(step, command, setup) ? compiled : pathsOf(stale),
    redone: [...downloads.redone, ...pathsOf(redone)],
  };
}

function readResolution(step: SeededStep, command: Command, { root }: CargoSetup): Resolution {
  const path = posix.join(root, 'Cargo.lock');
  if (step.isWrittenBefore(command, path)) throw new CleanPass(`a command before it writes ${showPath(path)}`);
  const options = cargoOptions(command);
  const isLocked = options.has('--locked') || options.has('--frozen');
  const [seed, written] = [readCargoLock(step.seed, path), readCargoLock(step.today, path)];
  const built = (step.isMounted(path) ? undefined : readCargoLock(step.result, path)) ?? seed ?? [];
  const today = options.operands[0] === 'install' && !isLocked ? undefined : written;

  // Cargo checks an archive only as it downloads it.
  const checksums = new Map(built.map((crate) => [idOf(crate), crate.checksum]));
  const other = today?.find((crate) => (checksums.get(idOf(crate)) ?? crate.checksum) !== crate.checksum);
  if (other) throw new CleanPass(`${showPath(other.name)} ${showPath(other.version)} has another checksum`);

  const changes: Change[] = today ? compareCrates(built, today) : [{ kind: 'unlocked', subject: root }];
  const isAsBuilt = changes.length === 0 && !step.changedPaths.some((own) => own.endsWith('/Cargo.toml'));
  return {
    built,
    today,
    isSettled: today !== undefined && (isLocked || isAsBuilt),
    changes: [...changes, ...otherSources(step, [path])],
  };
}

/** Or a variable that differs from build to build. */
function readsProject(unit: Unit, { env }: Command, { home, target, vendors }: CargoSetup): boolean {
  const isDownloaded = (path: string): boolean =>
    [`${home}/registry`, `${home}/git`, target, ...vendors].some((folder) => isWithin(path, folder));
  const isOfTheSystem = (path: string): boolean => /^\/(?:usr\/(?:local\/)?)?(?:include|lib\w*|bin)(?:\/|$)/.test(path);
  return (
    !unit.sources.every(isDownloaded) ||
    unit.watchedPaths.some((path) => path.startsWith('/') && !isDownloaded(path) && !isOfTheSystem(path)) ||
    unit.watchedVariables.some((name) => !isKnown(env.get(name) ?? ''))
  );
}

/** A unit's hash has a registry's version in it, but not a repository's commit. */
function movedCrates({ built, today = [] }: Resolution): string[] {
  const present = new Set(today.map(idOf));
  return built.filter((crate) => crate.source?.startsWith('git+') && !present.has(idOf(crate))).map(({ name }) => name);
}

/** Cargo never looks at a vendored crate again once it is compiled. */
function editedCrates({ changedPaths, seed }: SeededStep, { vendors }: CargoSetup): string[] {
  const folders = vendors.flatMap((vendor) =>
    changedPaths
      .filter((path) => isWithin(path, vendor))
      .map((path) => posix.join(vendor, posix.relative(vendor, path).split('/', 1).join())),
  );
  return [...new Set(folders)].flatMap((folder) => readManifest(seed, folder)?.package?.name ?? []);
}

/** Whether something has changed that any crate's build may have read. */
function mayAllDiffer(step: SeededStep, command: Command, { home, target, vendors, namedPaths }: CargoSetup): boolean {
  return (
    [home, target, ...namedPaths].some(holdsAnyOf(step.changedPaths)) ||
    vendors.some((vendor) => step.isWrittenBefore(command, vendor) || step.today.realPath(vendor) !== vendor) ||
    commandsBefore(step, command).some(mayFetchLibraries)
  );
}

/** Only a compile into a layer leaves the release in a file. */
function checkingRelease({ program, words }: Command): string {
  const ask = `${program === 'cargo' ? '"$1"' : 'cargo'}${words[1]?.startsWith('+') ? ' "$2"' : ''} --version`;
  const tested = RELEASES.map((line) => `"cargo ${line}."*`).join('|');
  const complaint = 'echo "this release of Cargo has not been tested" >&2; exit 1';
  return `case "$(${ask})" in ${tested}) ;; *) ${complaint} ;; esac\n${AS_WRITTEN}`;
}
