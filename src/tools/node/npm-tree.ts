// Which packages of the seed's node_modules are, file for file, what npm would unpack today.
import { posix } from 'node:path';
import { holdsAnyOf } from '../paths.ts';
import { type Change, compareLocked, type Need, perhapsUnneeded, withAllNeeded } from '../seeding/changes.ts';
import { CleanPass, type SeededStep } from '../seeding/seeder.ts';
import { commandsOf, holderOf, type LockEntries, lockedOf, needsOf } from './npm-lock.ts';
import { installScriptsOf } from './package-json.ts';

export const RECORD = 'node_modules/.package-lock.json';

export interface NpmTree {
  readonly folder: string;
  readonly seed: LockEntries;
  readonly today: LockEntries;
  /** By npm's own record, after the seed pass. */
  readonly installed: LockEntries;
  /** A script of the project, or a later command, may have changed packages after the install. */
  readonly mayBeEdited: boolean;
  readonly runsScripts: boolean;
  /** The command selects workspaces, so npm leaves alone what they do not need. */
  readonly isFiltered: boolean;
}

export interface Sorted {
  readonly changes: readonly Change[];
  /** Locations. */
  readonly kept: ReadonlySet<string>;
  /** Those that no seed would keep. */
  readonly redone: readonly string[];
  readonly commands: readonly string[];
}

export function sortPackages(tree: NpmTree, step: SeededStep): Sorted {
  const { folder, seed, today, installed } = tree;
  const at = (location: string): string => posix.join(folder, location);
  const [wanted, present] = [lockedOf(today), lockedOf(installed)];
  const differences = compareLocked(lockedOf(seed), wanted);
  const [seedNeeds, todayNeeds] = [needsOf(seed), needsOf(today)];

  const scripted = [...present.keys()].filter(
    (location) => tree.runsScripts && installed.get(location)?.hasInstallScript,
  );
  const addons = scripted.filter((location) => installScriptsOf(step.result, at(location)) === 'addon');
  const others = scripted.filter((location) => !addons.includes(location));
  const edited = editedPackages(tree, step, others, addons, seedNeeds);
  const redone = [...present.keys()].filter(
    (location) => others.includes(location) || edited.has(location) || !isPlainArchive(tree, step, location),
  );
  const staleAddons = addons.filter((location) =>
    [seedNeeds, todayNeeds].some((needs) =>
      [...withAllNeeded([location], needs)].some((other) => differences.has(other)),
    ),
  );
  const unneeded = tree.isFiltered ? perhapsUnneeded(seedNeeds, todayNeeds) : [];
  const unfit = new Set([...differences.keys(), ...redone, ...staleAddons, ...unneeded]);
  for (const [location, { version, source }] of present) {
    const locked = wanted.get(location);
    const isAsLocked = locked?.version === version && (locked.source === source || locked.source === '');
    if (!isAsLocked || !step.isKeepable(at(location))) unfit.add(location);
  }

  // In a clean install the first package gets a command that several offer. Later, whichever comes last would.
  const [seedCommands, todayCommands] = [commandsOf(seed), commandsOf(today)];
  for (const [link, owners] of todayCommands) {
    const rivals = new Set([...owners, ...(seedCommands.get(link) ?? [])]);
    const isLinked = step.result.linkTarget(at(link)) !== undefined && step.isKeepable(at(link));
    if (rivals.size > 1 || !isLinked) for (const location of rivals) unfit.add(location);
  }
  const isKept = (location: string): boolean => {
    const parent = posix.dirname(holderOf(location) ?? '');
    return present.has(location) && !unfit.has(location) && (holderOf(parent) === undefined || isKept(parent));
  };
  const kept = new Set([...present.keys()].filter(isKept));
  const subjectOf = (location: string): string => present.get(location)?.name ?? location;
  return {
    changes: [
      ...differences.values(),
      ...[...others, ...staleAddons].map((one): Change => ({ kind: 'scripted', subject: subjectOf(one) })),
    ],
    kept,
    redone,
    commands: [...todayCommands].flatMap(([link, [owner = '']]) => (kept.has(owner) ? link : [])),
  };
}

/** From a registry, or from an archive that has not changed, and with no packages of its own inside. */
function isPlainArchive({ folder, installed }: NpmTree, step: SeededStep, location: string): boolean {
  const { resolved = 'https:', integrity, inBundle, bundleDependencies, hasShrinkwrap } = installed.get(location) ?? {};
  const isSameFile =
    resolved.startsWith('file:') && integrity && !step.changedPaths.includes(posix.resolve(folder, resolved.slice(5)));
  if (inBundle || bundleDependencies || hasShrinkwrap || !(/^https?:/.test(resolved) || isSameFile)) return false;
  const isListed = (name: string): boolean =>
    name === '.bin' || name.startsWith('@') || installed.has(`${location}/node_modules/${name}`);
  const path = posix.join(folder, location);
  return (
    step.result.kindOf(`${path}/package.json`) === 'file' && step.result.list(`${path}/node_modules`).every(isListed)
  );
}

/**
 * npm unpacks all, runs the `preinstall` scripts, links the commands, runs the packages' other scripts, and writes its
 * record. Then come the project's scripts. So the times of two files tell which packages anything else has changed.
 */
function editedPackages(
  { folder, installed, mayBeEdited }: NpmTree,
  step: SeededStep,
  scripted: readonly string[],
  addons: readonly string[],
  needs: readonly Need[],
): Set<string> {
  const at = (location: string): string =>
    step.result.realPath(posix.join(folder, location)) ?? posix.join(folder, location);
  const programs = new Set(
    [...installed].flatMap(([location, { bin = {} }]) => Object.values(bin).map((file) => at(`${location}/${file}`))),
  );
  const changedAfter = (mark: string): string[] => {
    const changes = step.changedAfter(at(mark));
    if (!changes) throw new CleanPass('the times of its files are lost, which would show what scripts have changed');
    const isLinking = (path: string): boolean => /\/node_modules(?:\/\.bin(?:\/[^/]+)?)?$/.test(path);
    const holdsEdit = holdsAnyOf(
      changes
        .filter(({ path, isAccessOnly }) => !isLinking(path) && !(isAccessOnly && programs.has(path)))
        .map(({ path }) => path),
    );
    return [...installed.keys()].filter((location) => holdsEdit(at(location)));
  };
  const hasCommands = step.result.kindOf(at('node_modules/.bin')) !== undefined;
  const isUntimed = (location: string): boolean =>
    !hasCommands || (step.result.text(`${at(location)}/package.json`) ?? '').includes('"preinstall"');
  const untimed = new Set(scripted.filter(isUntimed));
  return new Set([
    ...(mayBeEdited ? changedAfter(RECORD) : []),
    ...(scripted.length > 0 && hasCommands
      ? changedAfter('node_modules/.bin').filter((one) => !addons.includes(one))
      : []),
    // Such a script is taken to change only packages that its own has named.
    ...needs.filter(({ from }) => untimed.has(from)).map(({ to }) => to),
  ]);
}
