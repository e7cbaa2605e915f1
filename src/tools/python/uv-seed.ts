// The delta pass of `uv sync`, `uv pip install` and `uv pip sync`.
import { posix } from 'node:path';
import { shellWord } from '../../base/shell-word.ts';
import { NOTES_FOLDER } from '../../protocol/seeds.ts';
import { type Command, pathOf } from '../../shell/command.ts';
import { inEachParent } from '../paths.ts';
import {
  findProgram,
  knownVariable,
  readBothSides,
  requireSameFields,
  requireTestedRelease,
  requireUnchanged,
} from '../seeding/inputs.ts';
import { AS_WRITTEN, argumentsOf, requireOutput } from '../seeding/script.ts';
import { CleanPass, type Files, type Plan, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { cachedByUv } from './cached.ts';
import { type Environment, findEnvironment, isVirtual, prefixOf, pythonOnPath, sitesOf } from './environment.ts';
import { type Distribution, infoNamesIn } from './installed.ts';
import { isOn, isPython } from './invocation.ts';
import { type Install, planKeeping } from './keeping.ts';
import { keptScript } from './kept-script.ts';
import { planLocked } from './lockfile.ts';
import { readProject, readPyproject, readToml, Table, toolTable } from './pyproject.ts';
import { pinOf, releaseInName } from './requirement.ts';
import { compareRequirements, requireSameFolders } from './requirements-change.ts';
import {
  commandsBefore,
  configFolderOf,
  requireKnown,
  requireSettled,
  type Setting,
  settingsInTable,
  settingsInVariables,
} from './settings.ts';
import { requireOneTool } from './side-installs.ts';
import { UV_SETTINGS, uvCache, uvOptions, uvPipOperands } from './uv.ts';
import { readUvLock } from './uv-lock.ts';
import { madeEnvironment } from './venv.ts';

const RELEASES = ['0.5', '0.6', '0.7', '0.8', '0.9', '0.10', '0.11', '0.12', '0.13', '0.14'];
/** What these fields of `tool.uv` decide shows in the lockfile. */
const LOCKED_FIELDS = `dev-dependencies sources workspace package index constraint-dependencies override-dependencies
  exclude-newer exclude-newer-package environments required-environments required-version build-backend`;
const KNOWN_SETTINGS = `${UV_SETTINGS.switches} ${UV_SETTINGS.withValue} ${LOCKED_FIELDS.replace(/\S+/g, '$& $&-*')}
  default-groups dependency-groups-* build-constraint-dependencies conflicts managed add-bounds cache-keys
  project-environment system-python python-downloads
  python-install-dir http-* request-timeout concurrent-* insecure-host tool-* install-dir no-sync version`;
const PLACES = ['find-links', 'index', 'default-index', 'index-url', 'extra-index-url'];
const DRY_RUN = `${NOTES_FOLDER}/uv-dry-run`;

export const uvSeeder: Seeder = {
  allows: ['added', 'upgraded', 'dropped', 'regrouped', 'resourced', 'unlocked', 'local', 'manifest', 'sources'],
  /** Once the first install has left what a clean one would, any others can run as written. */
  plan(works, step) {
    requireOneTool(works, step);
    const work = works[0] as WorkInStep;
    return uvOptions(work.command).operands[0] === 'sync'
      ? planSync(work, step)
      : planPip(work, step, works.length === 1);
  },
};

/** From the command, or else from a variable or a file. */
type SettingOf = (name: string) => string | undefined;

function planSync(work: WorkInStep, step: SeededStep): Plan {
  const { command } = work;
  const setting = readSettings(step, work);
  // A member of a workspace has its lockfile and its environment in the root.
  const lockfile =
    inEachParent(work.folder, 'uv.lock').find((path) => step.today.kindOf(path)) ?? posix.join(work.folder, 'uv.lock');
  const folder = posix.dirname(lockfile);
  const { seed, today } = readBothSides(step, command, lockfile, readUvLock);
  const { path: manifest, isDescribed } = readProject(step, { ...work, folder }, 'uv', LOCKED_FIELDS);
  const members = step.changedPaths.filter((path) => path.endsWith('/pyproject.toml') && step.seed.kindOf(path));
  requireSameTables(
    step,
    members.filter((path) => step.today.kindOf(path)),
    LOCKED_FIELDS,
  );
  requireSameFolders(step, command, today.registries, [lockfile]);
  const active = uvOptions(command).has('--active') ? knownVariable(command, 'VIRTUAL_ENV') : undefined;
  const prefix = posix.resolve(folder, active ?? knownVariable(command, 'UV_PROJECT_ENVIRONMENT') ?? '.venv');
  const environment = findEnvironment(step, command, [prefix], /^uv$/);
  // Otherwise uv would renew a lockfile that is behind, and install what the plan has not seen.
  const follows = isOn(setting('locked')) || isOn(setting('frozen'));
  const run = follows ? AS_WRITTEN : `${AS_WRITTEN} --locked`;
  const isNew =
    isVirtual(step.result, prefix) &&
    !isVirtual(step.today, prefix) &&
    !commandsBefore(step, command).some((one) => madeEnvironment(one)?.folder === prefix);
  const lines = [releaseCheck(step, command, environment), ...(isNew ? asInNewEnvironment(prefix, run) : [run])];
  // A later sync in the step has installed it, and has found the environment there.
  const isSuspect = ({ files }: Distribution): boolean =>
    isNew && files.some((file) => file.startsWith(`${prefix}/bin/`) && startsWithPython3(step.result, file));
  return planLocked(
    { ...installOf(command, environment, setting), seed, today, lockfile, manifest, isDescribed, lines, isSuspect },
    step,
  );
}

/** Commands get `python` as their interpreter in an environment that uv has just made, and `python3` in one it finds. */
function asInNewEnvironment(prefix: string, run: string): string[] {
  const [link, aside] = [shellWord(`${prefix}/bin/python3`), shellWord(`${prefix}/bin/.python3`)];
  return [`[ ! -L ${link} ] || mv ${link} ${aside}`, run, `[ ! -L ${aside} ] || mv ${aside} ${link}`];
}

function startsWithPython3(files: Files, path: string): boolean {
  return /^#!.*\/bin\/python3\n/.test(new TextDecoder().decode(files.bytes(path)?.subarray(0, 256)));
}

function planPip(work: WorkInStep, step: SeededStep, isOnlyInstall: boolean): Plan {
  const { command } = work;
  const options = uvOptions(command);
  const setting = readSettings(step, work);
  requireSameTables(step, inEachParent(work.folder, 'pyproject.toml'), 'dev-dependencies');
  const { files, named } = uvPipOperands(options);
  const sources = {
    requirements: files.map((word) => pathOf(command, word)),
    constraints: options.values('--constraints').map((word) => pathOf(command, word)),
    named: [...named, ...options.values('--editable')],
  };
  const places = PLACES.flatMap((name) => [...options.values(`--${name}`), setting(name) ?? '']);
  const compared = compareRequirements(step, command, sources, places);
  const environment = findEnvironment(step, command, pipPrefixes(step, command, setting), /^uv$/);
  const python = step.result.realPath(environment.python) ?? '';
  const mayStay = compared.mayStay(environment.added, isOnlyInstall);
  const isSync = options.operands[1] === 'sync';

  /** With the kept packages out of its sight, a dry run names the releases that a clean run would install. */
  function resolvingAfresh(kept: readonly Distribution[]): string[] {
    const flags = isSync ? ['--reinstall-package'] : ['--reinstall-package', '--upgrade-package'];
    const ignoring = kept.flatMap(({ name }) => flags.map((flag) => `${flag} ${shellWord(name)}`));
    const words = argumentsOf(command).filter((_, index) => !/^(?:-q+|--quiet)$/.test(command.words[index] ?? ''));
    return [
      `NO_COLOR=1 PYTHONDONTWRITEBYTECODE=1 ${[...words, '--dry-run', ...ignoring].join(' ')} >${DRY_RUN} 2>&1`,
      keptScript(python, `follow ${DRY_RUN}`),
      AS_WRITTEN,
      keptScript(python, `confirm ${DRY_RUN}`),
    ];
  }
  // `uv pip sync` has no way to ignore an installed release.
  const isPinned = ({ name }: Distribution): boolean =>
    compared.linesOf(name).length > 0 && compared.linesOf(name).every(pinOf);
  const plan = planKeeping(
    {
      ...installOf(command, environment, setting),
      isFit: (one) => mayStay(one) && (!isSync || isPinned(one)),
      isListed: (name) => compared.linesOf(name).length > 0,
      script: (kept) => [
        releaseCheck(step, command, environment),
        ...(kept.every(compared.isSettled) ? [AS_WRITTEN, keptScript(python, 'check')] : resolvingAfresh(kept)),
      ],
    },
    step,
  );
  return { ...plan, changes: [...compared.changes, ...compared.unlocked(plan.kept), ...plan.changes] };
}

/** Its cache is no store: uv trusts an index's page for minutes, and a local build while the times of its files stay. */
function installOf(
  command: Command,
  environment: Environment,
  setting: SettingOf,
): Pick<Install, 'command' | 'environment' | 'compiles' | 'cache' | 'cached'> {
  if (setting('link-mode') === 'symlink') throw new CleanPass("the packages are links into uv's cache");
  const chosen = setting('cache-dir');
  const cache = chosen ? pathOf(command, chosen) : uvCache(command);
  return { command, environment, compiles: isOn(setting('compile-bytecode')), cache, cached: cachedByUv };
}

function requireSameTables(step: SeededStep, manifests: readonly string[], mayDiffer: string): void {
  for (const path of manifests) {
    const tableIn = (files: Files): Table => toolTable(readPyproject(files, path), 'uv', Table);
    requireSameFields(path, tableIn(step.seed), tableIn(step.today), (field) => mayDiffer.split(/\s+/).includes(field));
  }
}

function pipPrefixes({ result }: SeededStep, command: Command, setting: SettingOf): (string | undefined)[] {
  const chosen = setting('python') ?? '';
  if (chosen.includes('/')) {
    const path = pathOf(command, chosen);
    return [result.kindOf(path) === 'folder' ? path : prefixOf(result, path)];
  }
  const python = pythonOnPath(result, command);
  const onPath = python && prefixOf(result, python);
  if (isOn(setting('system') ?? setting('system-python')))
    return [python && posix.resolve(result.realPath(python) ?? python, '../..'), '/usr/local', '/usr'];
  return [knownVariable(command, 'VIRTUAL_ENV'), ...inEachParent(command.cwd, '.venv'), onPath];
}

function readSettings(step: SeededStep, { command, folder }: WorkInStep): SettingOf {
  const files = [
    '/etc/uv/uv.toml',
    `${configFolderOf(command)}/uv/uv.toml`,
    ...inEachParent(folder, 'uv.toml').reverse(),
  ];
  requireSettled(step, command, [...files, ...inEachParent(folder, '.python-version')]);
  const tables = [
    ...inEachParent(folder, 'pyproject.toml').map((path) => toolTable(readPyproject(step.today, path), 'uv', Table)),
    ...files.map((path) => readToml(step.today, path, Table) ?? {}),
  ];
  const inFiles = tables
    .flatMap((table) => settingsInTable(table))
    .map(([name, value]): Setting => [name.replace(/^pip-/, ''), value]);
  const settings = requireKnown('uv', [...inFiles, ...settingsInVariables(command, 'UV_')], KNOWN_SETTINGS);
  const options = uvOptions(command);
  return (name) => options.value(`--${name}`) ?? settings.get(name);
}

/** uv is often a bare program. Where no file names its release, the script asks it. */
function releaseCheck(step: SeededStep, command: Command, { prefix }: Environment): string {
  const program = step.result.realPath(findProgram(step.result, command) ?? '/none');
  if (program === undefined) throw new CleanPass('Dibble cannot tell which release of uv this is');
  requireUnchanged(step, [program]);
  const packaged = sitesOf(step.result, posix.resolve(program, '../..'))
    .flatMap((site) => infoNamesIn(step.result, site).map(releaseInName))
    .find((release) => release?.name === 'uv')?.version;
  const ofEnvironment = /^uv = (\S+)/m.exec(step.result.text(`${prefix}/pyvenv.cfg`) ?? '')?.[1];
  const release = packaged ?? (step.today.kindOf(`${prefix}/pyvenv.cfg`) ? undefined : ofEnvironment);
  const ask = `${argumentsOf(command)
    .slice(0, isPython(command) ? 3 : 1)
    .join(' ')} --version`;
  if (release !== undefined) {
    requireTestedRelease('uv', release, RELEASES);
    return requireOutput(ask, release);
  }
  if (!step.today.kindOf(program)) throw new CleanPass('the step installs uv itself, and may get another release');
  const tested = RELEASES.map((line) => `'uv ${line}.'*`).join('|');
  return `case "$(${ask})" in ${tested}) ;; *) echo 'this release of uv has not been tested' >&2; exit 1 ;; esac`;
}
