// The part of a plan that all of Python's installers share. Each keeps whole distributions, and then runs as written.
import { posix } from 'node:path';
import type { Command } from '../../shell/command.ts';
import { holdsAnyOf, showPath } from '../paths.ts';
import type { Change } from '../seeding/changes.ts';
import { CleanPass, type Files, type Plan, type SeededStep } from '../seeding/seeder.ts';
import { sourceOfBytecode } from './bytecode.ts';
import type { CachedPaths } from './cached.ts';
import { type Environment, isVirtual, visibleSites } from './environment.ts';
import { type Distribution, infoNamesIn } from './installed.ts';
import { KEPT_SCRIPT, type KeptNote } from './kept-script.ts';
import { changedAfterInstall, gainedBytecode } from './later-edits.ts';
import { ownPaths } from './ownership.ts';
import { sideInstalls } from './side-installs.ts';
import { bundledNames, skeletonOf } from './skeleton.ts';
import { startupBytecode } from './startup-bytecode.ts';

export interface Install {
  readonly command: Command;
  readonly environment: Environment;
  /** Whether today's manifests ask for it as the seed's did. */
  isFit(distribution: Distribution): boolean;
  /** Whether either side's manifests name it. */
  isListed(name: string): boolean;
  /** The tool writes bytecode that it does not record. */
  readonly compiles: boolean;
  readonly cache: string;
  cached(files: Files, cache: string, kept: readonly Distribution[]): CachedPaths;
  /** The lines that take the command's place. */
  script(kept: readonly Distribution[]): string[];
}

/** Python runs these whenever it starts, which would leave bytecode that a clean run lacks. */
const STARTUP_FILE = /-packages\/(?:[^/]+\.pth|sitecustomize\.py)$/;

export function planKeeping(install: Install, step: SeededStep): Plan & { readonly kept: readonly Distribution[] } {
  const { command, environment, cache } = install;
  const { prefix, site, added, present, installer } = environment;
  const sides = sideInstalls(step, command, environment);
  const paths = ownPaths(environment, step);
  const holdsChange = holdsAnyOf(step.changedPaths);
  const isFree = (path: string): boolean => step.isKeepable(path) && !holdsChange(path);
  const except: string[] = [];

  function isIntact(one: Distribution): boolean {
    const own = paths.get(one);
    if (!own?.every(isFree)) return false;
    const gained = step.hasUnknownFollowers ? gainedBytecode(one, own, step) : [];
    except.push(...(gained ?? []).filter((path) => !install.compiles || path.includes('.opt-')));
    return gained !== undefined;
  }
  const isRedone = ({ name, isDirect, files }: Distribution): boolean =>
    isDirect ||
    name === 'pip' ||
    present.has(name) ||
    sides.names.has(name) ||
    (files.some((file) => STARTUP_FILE.test(file)) && !files.some((file) => file.endsWith('.pyc')));
  const kept = added.filter(
    (one) => installer.test(one.installer) && !isRedone(one) && install.isFit(one) && isIntact(one),
  );

  const skeleton: string[] = [];
  const bundled: Distribution[] = [];
  if (kept[0] && !sides.makeEnvironment && isVirtual(step.result, prefix) && !isVirtual(step.today, prefix)) {
    for (const name of bundledNames(step, environment)) {
      const one = added.find((other) => other.name === name);
      const isUntouched = one && !install.isListed(name) && !sides.names.has(name);
      if (!one || !(isUntouched || install.isFit(one)) || !paths.has(one))
        throw new CleanPass(`${showPath(name)} comes with the environment, and the install has changed it`);
      if (!kept.includes(one)) bundled.push(one);
    }
    skeleton.push(
      ...skeletonOf(step, command, environment, kept[0]),
      ...bundled.flatMap((one) => paths.get(one) ?? []),
    );
  }

  const downloads = (step.isShipped(cache) ? install.cached(step.result, cache, kept) : []).filter(
    ([, path]) => isFree(path) && !step.today.kindOf(path),
  );
  const entries = kept.map((one): [string, KeptNote['kept'][string]] => {
    const own = downloads.flatMap(([name, path]) => (name === one.name ? path : []));
    return [one.name, { version: one.version, info: one.info, paths: paths.get(one) ?? [], downloads: own }];
  });
  const keep = entries.flatMap(([, entry]) => [...entry.paths, ...entry.downloads]);
  const note: KeptNote = {
    site,
    folders: lastingFolders(step, environment, keep),
    before: [...infoNamesIn(step.today, site).map((entry) => `${site}/${entry}`), ...bundled.map(({ info }) => info)],
    kept: Object.fromEntries(entries),
  };
  const locals = added.filter(({ isLocal }) => isLocal);
  return {
    kept,
    changes: locals.map(({ name }): Change => ({ kind: 'local', subject: name })),
    keep: [...keep, ...skeleton, ...bytecodeOfTheRun(install, step).filter(isFree)],
    except,
    scripts: new Map([...sides.scripts, [command, install.script(kept).join('\n')]]),
    scriptFiles: { 'kept.py': KEPT_SCRIPT, 'kept.json': JSON.stringify(note) },
    folders: [site],
    redone: added.filter((one) => isRedone(one) || !paths.has(one)).flatMap(({ files }) => files),
  };
}

/** The folders above some paths that do not go when their last package does. */
function lastingFolders(
  { today, result }: SeededStep,
  { site, prefix }: Environment,
  paths: readonly string[],
): string[] {
  const above = new Set<string>();
  for (const path of paths) for (let at = posix.dirname(path); !above.has(at); at = posix.dirname(at)) above.add(at);
  const isOfEnvironment = (folder: string): boolean => folder === `${prefix}/include` && isVirtual(result, prefix);
  return [...above].filter((folder) => folder === site || isOfEnvironment(folder) || today.kindOf(folder));
}

function bytecodeOfTheRun({ command, environment }: Install, step: SeededStep): string[] {
  const { python, site, added, installer } = environment;
  const library = posix.resolve(
    step.result.realPath(python) ?? python,
    '../../lib',
    posix.basename(posix.dirname(site)),
  );
  const all = startupBytecode(
    step,
    library,
    visibleSites(step.result, command, python).filter((one) => one.endsWith('-packages')),
  );
  const replaced = new Set(added.flatMap(({ name, files }) => (environment.present.has(name) ? files : [])));
  const made = all.filter((path) => !replaced.has(sourceOfBytecode(path)));
  if (!step.hasUnknownFollowers || made.length === 0) return made;
  // What a later command has imported, it may not import today.
  const [afterLast] = added
    .filter((one) => installer.test(one.installer))
    .map((one) => changedAfterInstall(one, step))
    .sort((a, b) => a.length - b.length);
  const later = new Set(afterLast);
  return made.filter((path) => !later.has(path));
}
