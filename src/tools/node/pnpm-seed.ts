// pnpm's delta pass. It keeps the unpacked packages that are still right, and their part of the store. It keeps neither
// .modules.yaml nor the workspace's state, by which pnpm would skip work. So pnpm makes all links, and runs all scripts.
import { posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod/mini';
import { shellWord } from '../../base/shell-word.ts';
import type { Command } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { findProgram, readBothSides, readData, requireTestedRelease } from '../seeding/inputs.ts';
import { planEach } from '../seeding/merge.ts';
import { argumentsOf } from '../seeding/script.ts';
import { CleanPass, type Files, type Plan, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { joiningLinks, mustLinkAnew } from './hard-links.ts';
import { readPackageJson } from './package-json.ts';
import { pnpmOptions } from './pnpm.ts';
import { type PnpmLock, readPnpmLock, recordOf, releasesOf } from './pnpm-lock.ts';
import { readPnpmSettings } from './pnpm-settings.ts';
import { contentOf, pruningStore } from './pnpm-store.ts';
import { MODULES_FILE, slotOf, sortPackages } from './pnpm-tree.ts';
import {
  describeChanges,
  GROUPS,
  hasFilesBefore,
  hasLaterScripts,
  requireFreshStart,
  requireLockfileFollowed,
  TESTED_KINDS,
} from './project.ts';
import { parseYaml, type Settings } from './settings.ts';
import { namesIn } from './unpacked.ts';

const RELEASES = ['9', '10', '11', '12'];
/** These neither link nor build anything below a package that their record lists, so they are given no record. */
const SKIPS_RECORDED = /^(?:9\.|10\.(?:\d|1[0-3])\.)/;

const Modules = z.object({
  packageManager: z.string(),
  storeDir: z.string(),
  included: z.record(z.string(), z.boolean()),
  layoutVersion: z.literal(5),
  nodeLinker: z.literal('isolated'),
  virtualStoreDir: z.literal('.pnpm'),
  hoistPattern: z.array(z.string()).check(z.minLength(1)),
});

export const pnpmSeeder: Seeder = { allows: TESTED_KINDS, plan: planEach(planInstall) };

function planInstall({ command, folder }: WorkInStep, step: SeededStep): Plan {
  const at = (path: string): string => posix.join(folder, path);
  const options = pnpmOptions(command);
  const setting = readPnpmSettings(step, command, folder);
  if ((setting('nodeLinker') ?? 'isolated') !== 'isolated')
    throw new CleanPass('pnpm has been tested only with the isolated node-linker');
  const lockfile = at('pnpm-lock.yaml');
  const { seed, today } = readBothSides(step, command, lockfile, readPnpmLock);
  const modules = readData(step.result, at(MODULES_FILE), Modules, parseYaml);
  if (!modules) throw new CleanPass('the seed has no node_modules');
  const { release, major } = releaseToday(step, folder, modules.packageManager.replace(/^pnpm@/, ''));
  const projects = [...new Set(['.', ...Object.keys({ ...seed.importers, ...today.importers })])].map(at);
  const folders = requireFreshStart(step, command, projects);
  requireLockfileFollowed(step, lockfile);
  requireNoResolution(command, setting, today);
  if (
    options.has('--filter') &&
    !isDeepStrictEqual(graphOf(step.seed, folder, seed), graphOf(step.today, folder, today))
  )
    throw new CleanPass('its workspaces have changed, so its filter may select others');
  const absent = projects.find(
    (one) => step.seed.kindOf(`${one}/package.json`) && !step.today.kindOf(`${one}/package.json`),
  );
  if (absent && Object.keys(today.importers).map(at).includes(absent))
    throw new CleanPass(`${showPath(absent)} is gone, and is still in the lockfile`);

  const runsScripts = options.value('--ignore-scripts') !== '' || command.words.includes('false');
  const groups = GROUPS.filter((group) => modules.included[group]);
  const tree = {
    folder,
    seed,
    today,
    groups,
    runsScripts,
    hasLaterScripts: hasLaterScripts(step, projects, runsScripts),
  };
  const sorted = sortPackages(tree, step);

  const store = modules.storeDir;
  const keepsStore = !step.isMounted(store) && step.result.kindOf(`${store}/files`) !== undefined;
  if (keepsStore && hasFilesBefore(step, `${store}/files`))
    throw new CleanPass(`${showPath(store)} has packages before the install`);
  if (keepsStore && !findProgram(step.result, command, 'node'))
    throw new CleanPass("there is no Node on the PATH, which Dibble needs to tidy pnpm's store");
  const linksAnew = keepsStore && mustLinkAnew(step, command, projects);
  // pnpm 12 leaves the links beside a recorded package as they are.
  const keepsLinks = major === '12';
  const kept = [...(linksAnew ? [] : sorted.kept)].filter(
    ([key]) => !keepsLinks || isDeepStrictEqual(seed.snapshots[key], today.snapshots[key]),
  );
  const slots = keepsLinks ? kept.map(([key, one]) => slotOf(key, one)) : [];
  const links = slots.flatMap((slot) => namesIn(step.result, slot).map((name) => `${slot}/${name}`));
  const hasRecord =
    kept.length > 0 && ![release, modules.packageManager.slice(5)].some((one) => SKIPS_RECORDED.test(one));

  const stored = sorted.stored.map((id) => ({ id, integrity: today.packages[id]?.resolution.integrity }));
  const pruning = pruningStore(store, stored, major);
  const joining = joiningLinks('node', `${store}/files`, at('node_modules'));
  const install = frozenInstall(command);
  const script = keepsStore ? [pruning.call, `${joining.call} ${install}`] : [install];
  return {
    changes: describeChanges(step, {
      lockfile,
      projects,
      seed: releasesOf(seed),
      today: releasesOf(today),
      scripted: sorted.redone.filter((one) => one.hasScripts).map(({ name }) => name),
      mayAlsoDiffer: ['pnpm', 'packageManager'],
    }),
    keep: [...kept.map(([, one]) => one.folder), ...links, ...(keepsStore ? contentOf(store) : [])],
    except: kept.map(([, one]) => `${one.folder}/node_modules`),
    write: new Map(
      hasRecord
        ? [
            [
              at('node_modules/.pnpm/lock.yaml'),
              recordOf(
                today,
                kept.map(([key]) => key),
              ),
            ],
          ]
        : [],
    ),
    scripts: new Map([[command, [...script, requireRelease(at(MODULES_FILE), release)].join('\n')]]),
    scriptFiles: keepsStore ? { ...pruning.files, ...joining.files } : {},
    folders,
    redone: sorted.redone.map((one) => one.folder),
  };
}

/** It is the seed's, unless `packageManager` names another. Within a major release, packages are unpacked alike. */
function releaseToday(step: SeededStep, folder: string, ofSeed: string): { release: string; major: string } {
  const major = requireTestedRelease('pnpm', ofSeed, RELEASES);
  const [then, now] = [step.seed, step.today].map((files) => readPackageJson(files, folder)?.packageManager);
  const release = then === now ? ofSeed : /^pnpm@([\d.]+)(?:\+|$)/.exec(String(now))?.[1];
  if (!release?.startsWith(`${major}.`)) throw new CleanPass(`packageManager does not name pnpm ${major} any more`);
  return { release, major };
}

/** Corepack and pnpm itself may download another release than the one on the PATH. The record tells which has run. */
function requireRelease(record: string, release: string): string {
  const pattern = shellWord(`packageManager"?: *"?pnpm@${release}("|$)`);
  const complaint = shellWord(`this is not pnpm ${release}, which the seed was checked for`);
  return `grep -Eq ${pattern} ${shellWord(record)} || { echo ${complaint} >&2; exit 1; }`;
}

/** With a lockfile that is up to date, that is what `pnpm install` does. With another it fails, and the pass is clean. */
function frozenInstall(command: Command): string {
  const words = argumentsOf(command).filter(
    (_, index) => !/^--(?:no-)?frozen-lockfile=?/.test(command.words[index] ?? ''),
  );
  return `${words.join(' ')} --frozen-lockfile`;
}

/** In these cases pnpm may resolve afresh though the lockfile is up to date, and it then links commands in another way. */
function requireNoResolution(command: Command, setting: Settings, today: PnpmLock): void {
  if (command.words.includes('false') && command.words.includes('--frozen-lockfile'))
    throw new CleanPass('pnpm has not been tested with a `false` among its words');
  if (pnpmOptions(command).value('--frozen-lockfile') === '') return;
  const hasLocalPackages = Object.keys(today.packages).some((id) => id.includes('@file:'));
  const linksByVersion = (setting('linkWorkspacePackages') ?? 'false') !== 'false';
  if (hasLocalPackages || linksByVersion || setting('package-lock') === 'false')
    throw new CleanPass('without --frozen-lockfile, pnpm may resolve this project afresh');
}

/** All that a filter goes by: the workspaces' folders and names, and their links to each other. */
function graphOf(files: Files, folder: string, { importers }: PnpmLock): unknown {
  return Object.entries(importers).map(([importer, listed]) => [
    importer,
    readPackageJson(files, posix.join(folder, importer))?.name,
    GROUPS.map((group) =>
      Object.values(listed[group] ?? {}).flatMap(({ version }) => (version.startsWith('link:') ? version : [])),
    ),
  ]);
}
