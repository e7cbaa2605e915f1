// Where an install has put its packages. The seed's files show that, and today's run has the same command and settings.
import { posix } from 'node:path';
import { shellWord } from '../../base/shell-word.ts';
import { type Command, showCommand } from '../../shell/command.ts';
import { isWithin, showPath } from '../paths.ts';
import { findProgram, homeOf, knownVariable, requireTestedRelease } from '../seeding/inputs.ts';
import { CleanPass, type Files, type SeededStep } from '../seeding/seeder.ts';
import { type Distribution, distributionNamesIn, infoNamesIn, readDistribution } from './installed.ts';
import { releaseInName } from './requirement.ts';
import { madeEnvironment } from './venv.ts';

export interface Environment {
  readonly prefix: string;
  readonly site: string;
  /** An interpreter of the environment's release. */
  readonly python: string;
  /** The distributions that the step has added, by whichever command. */
  readonly added: readonly Distribution[];
  /** The names of those that were there before, or that Python finds in other folders. */
  readonly present: ReadonlySet<string>;
  /** Tells the `INSTALLER` of the tool in question. */
  readonly installer: RegExp;
}

/** They move what Python reads or writes. */
const UNTESTED_VARIABLES = ['PYTHONHOME', 'PYTHONPYCACHEPREFIX', 'PYTHONPLATLIBDIR', 'CONDA_PREFIX'];

/** A tool may choose among several, wherever they are. */
const INTERPRETER = /\/bin\/python3[\d.]*$/;

/** Debian has `dist-packages`, and puts `local` below a prefix. */
export function sitesOf(files: Files, prefix: string): string[] {
  const sites = ['lib', 'lib64', 'local/lib'].flatMap((lib) =>
    files
      .list(posix.join(prefix, lib))
      .filter((name) => name.startsWith('python3'))
      .flatMap((name) => ['site-packages', 'dist-packages'].map((site) => posix.join(prefix, lib, name, site))),
  );
  return [...new Set(sites.flatMap((site) => files.realPath(site) ?? []))];
}

export function isVirtual(files: Files, prefix: string): boolean {
  return files.kindOf(`${prefix}/pyvenv.cfg`) === 'file';
}

export function prefixOf(files: Files, python: string): string {
  const own = posix.resolve(python, '../..');
  return isVirtual(files, own) ? own : posix.resolve(files.realPath(python) ?? python, '../..');
}

export function userBaseOf(command: Command): string {
  return knownVariable(command, 'PYTHONUSERBASE') ?? `${homeOf(command)}/.local`;
}

export function pythonOnPath(files: Files, command: Command): string | undefined {
  return findProgram(files, command, 'python3') ?? findProgram(files, command, 'python');
}

/** The interpreter that runs a command such as `pip` or `python -m pip`. */
export function interpreterOf(files: Files, command: Command): string {
  const program = findProgram(files, command);
  const named = command.program.startsWith('python')
    ? program
    : /^(?:#!|'''exec' "?)(\/\S*\/python[\d.]*)/m.exec(files.text(program ?? '/')?.slice(0, 500) ?? '')?.[1];
  const python = named ?? (program && pythonOnPath(files, command));
  if (!python) throw new CleanPass(`Dibble cannot tell which Python runs ${showCommand(command)}`);
  return python;
}

/** Where a tool may install that makes no environment: beside the Python on the PATH, or beside its own. */
export function systemPrefixes(files: Files, command: Command): string[] {
  const own = interpreterOf(files, command);
  return [pythonOnPath(files, command) ?? own, own, files.realPath(own) ?? own].map((python) =>
    prefixOf(files, python),
  );
}

/** The folders in which an interpreter finds packages, in its own order. */
export function visibleSites(files: Files, command: Command, python: string): string[] {
  const prefix = prefixOf(files, python);
  const seesSystem = !/^include-system-site-packages *= *false/m.test(files.text(`${prefix}/pyvenv.cfg`) ?? '');
  const system = posix.resolve(files.realPath(python) ?? python, '../..');
  const prefixes = [
    ...(isVirtual(files, prefix) ? [prefix] : []),
    ...(seesSystem ? [userBaseOf(command), system] : []),
  ];
  const added = knownVariable(command, 'PYTHONPATH')?.split(':') ?? [];
  return [...added.map((path) => posix.resolve(command.cwd, path)), ...prefixes.flatMap((one) => sitesOf(files, one))];
}

/** The first of `prefixes` in which `installer` has added something. */
export function findEnvironment(
  step: SeededStep,
  command: Command,
  prefixes: readonly (string | undefined)[],
  installer: RegExp,
  givenPython?: string,
): Environment {
  const { result, today } = step;
  const variable = UNTESTED_VARIABLES.find((name) => command.env.get(name));
  if (variable) throw new CleanPass(`${variable} is set, which has not been tested`);
  for (const prefix of prefixes.filter((one) => one !== undefined)) {
    for (const site of sitesOf(result, prefix)) {
      const before = new Set(infoNamesIn(step.seed, site));
      const entries = infoNamesIn(result, site).filter((entry) => !before.has(entry));
      if (!entries.some((entry) => installer.test(result.text(`${site}/${entry}/INSTALLER`)?.trim() ?? ''))) continue;
      const changed = step.changedPaths.find(
        (path) => INTERPRETER.test(path) || (isWithin(path, site) && !path.endsWith('.pyc')),
      );
      if (changed) throw new CleanPass(`${showPath(changed)} was changed before the install`);

      const program = posix.basename(posix.dirname(site));
      const python =
        givenPython ??
        findProgram(result, command, `${prefix}/bin/${program}`) ??
        findProgram(result, command, program);
      if (!python || !today.kindOf(result.realPath(python) ?? python))
        throw new CleanPass('the step installs Python itself, and may get another release');
      const others = visibleSites(result, command, python).filter((other) => other !== site);
      const present = [
        ...[site, ...others].flatMap((one) => distributionNamesIn(today, one)),
        ...others.flatMap((one) => distributionNamesIn(result, one)),
      ];
      const added = entries.map((entry) => readDistribution(result, site, entry));
      return { prefix, site, python, added, present: new Set(present), installer };
    }
  }
  throw new CleanPass(`Dibble finds no package that ${showCommand(command)} has installed in the seed`);
}

/**
 * For a tool that is itself a distribution. The step may install it, and get a newer release each time, so this gives a
 * line for the script, which fails unless it is the seed's.
 */
export function requireRelease(step: SeededStep, command: Command, name: string, tested: readonly string[]): string {
  const mayInstall = (one: Command): boolean => one.words.includes('install') || madeEnvironment(one) !== undefined;
  const files = step.commands.slice(0, step.commands.indexOf(command)).some(mayInstall) ? step.result : step.today;
  const info = visibleSites(files, command, interpreterOf(files, command))
    .flatMap((site) => infoNamesIn(files, site).map((entry) => `${site}/${entry}`))
    .find((path) => releaseInName(posix.basename(path))?.name === name.toLowerCase());
  requireTestedRelease(name, info && releaseInName(posix.basename(info))?.version, tested);
  const complaint = `this is not the release of ${name} that made the seed`;
  return `[ -d ${shellWord(info ?? '')} ] || { echo ${complaint} >&2; exit 1; }`;
}
