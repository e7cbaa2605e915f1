// Mix's delta pass. It keeps the sources, builds and archives of the Hex packages that are still right. Mix fetches and
// compiles the others. It removes nothing, and only it can run mix.exs, so the script then asks it which are in use.
import { posix } from 'node:path';
import { shellWord } from '../../base/shell-word.ts';
import { NOTES_FOLDER } from '../../protocol/seeds.ts';
import { type Command, isKnown, pathOf } from '../../shell/command.ts';
import { holdsAnyOf, showPath } from '../paths.ts';
import { type Change, compareLocked, type Need, perhapsUnneeded, withAllNeeded } from '../seeding/changes.ts';
import { knownVariable, otherSources, readBothSides } from '../seeding/inputs.ts';
import { AS_WRITTEN } from '../seeding/script.ts';
import { CleanPass, type Plan, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { tasksOf } from './mix.ts';
import { probedNeeds, withAllDependents } from './mix-builds.ts';
import { type MixLock, readMixLock } from './mix-lock.ts';
import { projectFilesOf, readMixProject, requireSameBuildSettings } from './mix-project.ts';
import { hexHomeOf, requireTestedSetup } from './mix-setup.ts';

export const mixSeeder: Seeder = {
  allows: ['added', 'upgraded', 'dropped', 'regrouped', 'resourced', 'scripted', 'local', 'manifest', 'sources'],
  plan: planDependencies,
};

/** What a step's commands do together. */
interface Job {
  readonly folder: string;
  readonly last: Command;
  /** `only` is the environment whose packages it fetches. Without one, it fetches all. */
  readonly fetch: { readonly command: Command; readonly only: string | undefined } | undefined;
  /** The environment that it compiles for. */
  readonly compiles: string | undefined;
}

function planDependencies(works: readonly WorkInStep[], step: SeededStep): Plan {
  const job = jobOf(works, step);
  const { folder, last, fetch, compiles } = job;
  const setupChecks = requireTestedSetup(step.result, last);
  const [deps, builds] = [posix.join(folder, 'deps'), posix.join(folder, '_build')];
  const { seed, today, manifests } = readManifests(job, step);
  if (compiles) requireSameBuildSettings(step, folder, manifests);
  const occupied = [...(fetch ? [deps] : []), builds].find(
    (path) => step.isMounted(path) || step.today.list(path).length > 0 || step.seed.list(path).length > 0,
  );
  if (occupied) throw new CleanPass(`${showPath(occupied)} is a mount, or has files before the install`);

  // A later command may edit a package and compile it again, and so leaves only the sources to be trusted.
  const library = compiles && !step.hasUnknownFollowers ? `${builds}/${compiles}/lib` : undefined;
  const built = new Set(library ? step.result.list(library) : []);
  const differences = compareLocked(seed.packages, today.packages);
  const unneeded = perhapsUnneeded(seed.needs, today.needs);
  for (const name of withAllNeeded(alwaysNeeded(today), required(today.needs))) unneeded.delete(name);
  const locals = today.needs.filter(({ condition }) => /,(?:path|in_umbrella):/.test(condition)).map(({ to }) => to);
  const fetched = step.result.list(deps).filter((name) => step.result.kindOf(`${deps}/${name}/.hex`));
  const same = fetched.filter(
    (name) =>
      today.packages.get(name)?.archive && !differences.has(name) && !unneeded.has(name) && !locals.includes(name),
  );

  const holdsChange = holdsAnyOf(step.changedPaths);
  const isFree = (path: string): boolean => step.isKeepable(path) && !holdsChange(path);
  const pathsOf = (name: string): string[] => [`${deps}/${name}`, ...(built.has(name) ? [`${library}/${name}`] : [])];
  const intact = same.filter((name) => pathsOf(name).every(isFree) && !isEditedLater(step, `${deps}/${name}`));
  const arrivals = [...withAllNeeded(newlyNeeded(seed, today), required(today.needs))].filter((one) => !built.has(one));
  const builtIntact = intact.filter((name) => built.has(name));
  const names = [...new Set([...built, ...today.packages.keys(), ...arrivals])];
  const needs = [...today.needs, ...probedNeeds(step.result, deps, builtIntact, names)];
  const renewed = withAllDependents([...arrivals, ...[...built].filter((name) => !intact.includes(name))], needs);
  // Some compilers write among a package's sources, so those go with its build.
  const stale = builtIntact.filter((name) => renewed.has(name));
  const kept = intact.filter((name) => !stale.includes(name));
  const keptBuilds = kept.filter((name) => built.has(name));

  const cache = pathOf(last, `${hexHomeOf(last)}/packages`);
  const archives = fetch ? same.map((name) => `${cache}/${today.packages.get(name)?.archive}`).filter(isFree) : [];
  const absent = needs.filter(({ from, to }) => keptBuilds.includes(from) && !built.has(to)).map(({ to }) => to);
  const checks = [
    ...setupChecks,
    ...(fetch && fetch.only !== compiles ? checkUse(fetch.only, same, []) : []),
    ...(compiles ? checkUse(compiles, fetch?.only === compiles ? same : keptBuilds, absent) : []),
    // Mix leaves a note for the project's own build, but only if it has compiled something.
    ...(keptBuilds.length > 0 ? ['"$1" will_recompile'] : []),
  ];
  const changesOf = (kind: Change['kind'], subjects: readonly string[]): Change[] =>
    subjects.map((subject) => ({ kind, subject }));
  const regrouped = [...perhapsUnneeded(seed.needs, today.needs)].filter((name) => !differences.has(name));
  const edited = step.changedPaths.filter((path) => manifests.includes(path) && path.endsWith('.exs'));
  return {
    changes: [
      ...differences.values(),
      ...changesOf('regrouped', regrouped),
      ...changesOf('scripted', stale),
      ...changesOf('local', locals),
      ...changesOf('manifest', edited),
      ...otherSources(step, manifests),
    ],
    keep: [...kept.flatMap(pathsOf), ...archives],
    scripts: scriptsFor(job, checks),
    folders: [deps, builds],
    redone: [
      ...step.result.list(deps).flatMap((name) => (fetched.includes(name) ? [] : `${deps}/${name}`)),
      ...(library ? [...built].flatMap((name) => (fetched.includes(name) ? [] : `${library}/${name}`)) : [builds]),
    ],
  };
}

function jobOf(works: readonly WorkInStep[], step: SeededStep): Job {
  const { folder, command: last } = works.at(-1) as WorkInStep;
  const tasks = works
    .flatMap(({ command }) => tasksOf(command).map((task) => ({ ...task, command })))
    .filter(({ name }) => name === 'deps.get' || name === 'deps.compile');
  const environmentOf = (command: Command): string => knownVariable(command, 'MIX_ENV') ?? 'dev';
  const isOneJob =
    /^(?:deps\.get,deps\.compile|deps\.\w+)$/.test(tasks.map(({ name }) => name).join()) &&
    works.every((work) => work.folder === folder && !step.isWrittenBefore(work.command, posix.join(folder, 'deps')));
  if (!isOneJob) throw new CleanPass('Mix is tested only with one deps.get and then one deps.compile, in one folder');
  const get = tasks.find(({ name }) => name === 'deps.get');
  const only = get?.options.value('--only');
  if (only !== undefined && !isKnown(only)) throw new CleanPass('the value of --only is known only when the step runs');
  const compiles = tasks.at(-1)?.name === 'deps.compile' ? environmentOf(last) : undefined;
  if (compiles && step.isWrittenBefore(last, posix.join(folder, 'config/config.exs')))
    throw new CleanPass('a command before it writes to config/');
  return { folder, last, fetch: get && { command: get.command, only }, compiles };
}

/** Gives each side's lockfile, with the needs of its mix.exs files added. */
function readManifests(
  { folder, last }: Job,
  step: SeededStep,
): { readonly seed: MixLock; readonly today: MixLock; readonly manifests: string[] } {
  const lockfile = posix.join(folder, 'mix.lock');
  const locks = readBothSides(step, last, lockfile, readMixLock);
  const followed = readMixLock(step.result, lockfile) ?? locks.seed;
  if (compareLocked(locks.seed.packages, followed.packages).size > 0)
    throw new CleanPass(`the seed's ${showPath(lockfile)} was behind, and Mix has rewritten it`);
  const paths = projectFilesOf(step.today, folder);
  const projects = paths.map((path) => {
    const sides = readBothSides(step, last, path, readMixProject);
    if (sides.seed.rest !== sides.today.rest)
      throw new CleanPass(`${showPath(path)} was changed in more than which packages it asks for`);
    return sides;
  });
  const sideOf = (side: 'seed' | 'today'): MixLock => ({
    packages: locks[side].packages,
    needs: [...locks[side].needs, ...projects.flatMap((project) => project[side].needs)],
  });
  return { seed: sideOf('seed'), today: sideOf('today'), manifests: [lockfile, ...paths] };
}

function required(needs: readonly Need[]): Need[] {
  return needs.filter(({ condition }) => condition !== 'optional');
}

/** What the project asks Hex for in every environment. */
function alwaysNeeded({ needs }: MixLock): string[] {
  return needs.filter(({ from, condition }) => from === '' && !/only:|targets:/.test(condition)).map(({ to }) => to);
}

function newlyNeeded(seed: MixLock, today: MixLock): Set<string> {
  return perhapsUnneeded(required(today.needs), required(seed.needs));
}

/** Hex writes `.hex` after it has unpacked a package. */
function isEditedLater(step: SeededStep, folder: string): boolean {
  if (!step.hasUnknownFollowers) return false;
  const edits = step.changedAfter(`${folder}/.hex`)?.map(({ path }) => path);
  const own = step.result.realPath(folder) ?? folder;
  return !edits || edits.some((path) => path.startsWith(`${own}/`));
}

/** Fails unless Mix uses all of `wanted`, and none of `unwanted`, in an environment or else in any. */
function checkUse(environment: string | undefined, wanted: readonly string[], unwanted: readonly string[]): string[] {
  const list = `${NOTES_FOLDER}/mix-deps`;
  const ask = environment === undefined ? '"$1" deps --all' : `MIX_ENV=${shellWord(environment)} "$1" deps`;
  const forEach = (names: readonly string[], operator: string, complaint: string): string =>
    `for name in ${[...new Set(names)].map(shellWord).join(' ')}; do
      if ${operator} grep -q "^\\* $name " ${list}; then echo "$name ${complaint}" >&2; exit 1; fi
    done`;
  return [
    `MIX_QUIET= ${ask} >${list}`,
    forEach(wanted, '!', 'was kept, and mix.exs no longer asks for it'),
    forEach(unwanted, '', 'is new, and a package that was kept would have used it'),
  ];
}

/** If Mix rewrites the lockfile, the plan was made for other packages than it has fetched. */
function scriptsFor({ fetch, last }: Job, checks: readonly string[]): Map<Command, string> {
  const guarded = `locked=$(cat mix.lock)
${AS_WRITTEN}
[ "$(cat mix.lock)" = "$locked" ] || { echo 'mix.lock is behind' >&2; exit 1; }`;
  const scripts = new Map(fetch ? [[fetch.command, guarded]] : []);
  return scripts.set(last, [scripts.get(last) ?? AS_WRITTEN, ...checks].join('\n'));
}
