// Bun's delta pass. Bun passes over a folder with the right name and version, and never removes one. So a seed keeps only
// the packages that are sure to be wanted in the same place, and their entries in the cache.
import { posix } from 'node:path';
import { parse } from 'smol-toml';
import * as z from 'zod/mini';
import { type Command, pathOf } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import {
  findProgram,
  homeOf,
  knownVariable,
  readBothSides,
  readData,
  requireTestedRelease,
  requireUnchanged,
} from '../seeding/inputs.ts';
import { planEach } from '../seeding/merge.ts';
import { AS_WRITTEN, requireOutput } from '../seeding/script.ts';
import { CleanPass, type Files, type Plan, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { bunCache, bunOptions } from './bun.ts';
import { readBunLock, releasesOf } from './bun-lock.ts';
import { sortPackages } from './bun-tree.ts';
import { joiningLinks, mustLinkAnew } from './hard-links.ts';
import {
  describeChanges,
  hasLaterScripts,
  keepingLockfile,
  requireFreshStart,
  requireLockfileFollowed,
  TESTED_KINDS,
} from './project.ts';
import { inNpmrc, NPM_NAMES, type Settings, testedSettings } from './settings.ts';

const RELEASES = ['1.3', '1.4', '1.5'];
/** Those of the table `install`. https://bun.com/docs/runtime/bunfig */
const SETTINGS = `${NPM_NAMES} peer exact scopes linker concurrentScripts minimumReleaseAge minimumReleaseAgeExcludes
  saveTextLockfile auto`;
const Bunfig = z.object({ install: z.optional(z.record(z.string(), z.unknown())) });

export const bunSeeder: Seeder = { allows: TESTED_KINDS, plan: planEach(planInstall) };

function planInstall({ command, folder }: WorkInStep, step: SeededStep): Plan {
  const at = (path: string): string => posix.join(folder, path);
  const release = releaseOf(step.result, command);
  requireTestedRelease('Bun', release, RELEASES);
  if (step.today.kindOf(at('bun.lockb')))
    throw new CleanPass(`${showPath(at('bun.lockb'))} is binary. Run bun install --save-text-lockfile, and remove it`);
  const setting = readBunSettings(step, command, folder);
  const lockfile = at('bun.lock');
  const { seed, today } = readBothSides(step, command, lockfile, readBunLock);
  requireLockfileFollowed(step, lockfile);
  if (seed.configVersion !== today.configVersion || seed.workspaces.size > 1 !== today.workspaces.size > 1)
    throw new CleanPass('Bun may choose another linker now');
  const projects = [...new Set(['', ...seed.workspaces.keys(), ...today.workspaces.keys()])].map(at);
  const folders = requireFreshStart(step, command, projects);

  const options = bunOptions(command);
  const runsScripts = !options.has('--ignore-scripts');
  const cache = bunCache(command);
  const sorted = sortPackages(
    {
      folder,
      cache,
      seed,
      today,
      omitted: omittedBy(command, setting),
      runsScripts,
      hasLaterScripts: hasLaterScripts(step, projects, runsScripts),
    },
    step,
  );
  const isFit = (path: string): boolean => step.isKeepable(path) && step.today.kindOf(path) === undefined;
  const cached = sorted.cached.filter(isFit);
  const kept = cached.length > 0 && mustLinkAnew(step, command, projects) ? [] : sorted.kept.filter(isFit);
  const joining = joiningLinks('"$1"', cache, at('node_modules'));
  const isLinked = cached.length > 0 && kept.length > 0;
  const install = keepingLockfile(lockfile, isLinked ? `${joining.call} ${AS_WRITTEN}` : AS_WRITTEN);
  const nested = kept.map((path) => `${path}/node_modules`);
  return {
    changes: describeChanges(step, {
      lockfile,
      projects,
      seed: releasesOf(seed),
      today: releasesOf(today),
      scripted: sorted.scripted,
      mayAlsoDiffer: ['trustedDependencies', 'catalog', 'catalogs', 'packageManager'],
    }),
    keep: [...kept, ...cached],
    except: nested,
    scripts: new Map([[command, `${requireOutput('"$1" --version', release ?? '')}\n${install}`]]),
    scriptFiles: joining.files,
    folders,
    // With the isolated linker, no package is kept but in the cache.
    redone: kept.length > 0 ? [...nested, ...sorted.redone] : folders,
  };
}

/** Bun is one program, which holds the name that it gives to a registry. */
function releaseOf(files: Files, command: Command): string | undefined {
  const bytes = files.bytes(findProgram(files, command) ?? '/none') ?? new Uint8Array();
  const program = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const end = program.indexOf(' npm/? node/');
  return end < 0 ? undefined : /bun\/([\d.]+)$/.exec(program.toString('latin1', end - 20, end))?.[1];
}

function readBunSettings(step: SeededStep, command: Command, folder: string): Settings {
  const home = knownVariable(command, 'XDG_CONFIG_HOME') ?? homeOf(command);
  const paths = [pathOf(command, `${home}/.bunfig.toml`), posix.join(folder, 'bunfig.toml')];
  requireUnchanged(step, paths);
  const inBunfig = paths.flatMap((path) => {
    const files = step.isWrittenBefore(command, path) ? step.result : step.today;
    return Object.entries(readData(files, path, Bunfig, parse)?.install ?? {});
  });
  return testedSettings('Bun', [...inNpmrc(step, command, folder), ...inBunfig], SETTINGS);
}

/** Of `dev`, `optional` and `peer`, those that Bun may leave out. */
function omittedBy(command: Command, setting: Settings): string[] {
  const options = bunOptions(command);
  const isProduction = options.has('--production') || (setting('production') ?? setting('only')) !== undefined;
  return ['dev', 'optional', 'peer'].filter(
    (kind) =>
      options.values('--omit').includes(kind) ||
      (setting(kind) ?? setting('omit')) !== undefined ||
      (kind === 'dev' && isProduction),
  );
}
