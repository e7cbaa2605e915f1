// PDM's delta pass.
import { posix } from 'node:path';
import * as z from 'zod/mini';
import type { Command } from '../../shell/command.ts';
import type { Need } from '../seeding/changes.ts';
import { knownVariable, readBothSides } from '../seeding/inputs.ts';
import { AS_WRITTEN } from '../seeding/script.ts';
import { CleanPass, type Plan, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';

import { findEnvironment, requireRelease } from './environment.ts';
import { LOCKED_CHANGES, planLocked } from './lockfile.ts';
import { pdmCache, pdmOptions } from './pdm.ts';
import { readPdmLock } from './pdm-lock.ts';
import {
  groupName,
  needOf,
  type Pyproject,
  projectNeeds,
  readProject,
  readToml,
  Table,
  toolTable,
} from './pyproject.ts';
import {
  commandsBefore,
  configFolderOf,
  requireKnown,
  requireSettled,
  type Setting,
  settingName,
  settingsInTable,
  settingsInVariables,
} from './settings.ts';
import { requireOneTool } from './side-installs.ts';

const RELEASES = ['2'];
const KNOWN_SETTINGS = `check-update pypi-* request-timeout install-parallel python-use-venv use-venv venv-in-project
  non-interactive no-editable no-self ignore-saved-python no-cache cache-dir version`;
const FREE_FIELDS = 'dev-dependencies distribution version build scripts';

const any = z.optional(z.unknown());
const Settings = z.strictObject({
  'dev-dependencies': z.optional(z.record(z.string(), z.array(z.string()))),
  scripts: z.optional(Table),
  distribution: any,
  version: any,
  build: any,
  source: any,
  resolution: any,
});

export const pdmSeeder: Seeder = { allows: LOCKED_CHANGES, plan: planPdm };

/** Once the first install has left what a clean one would, any others can run as written. */
function planPdm(works: readonly WorkInStep[], step: SeededStep): Plan {
  requireOneTool(works, step);
  const work = works[0] as WorkInStep;
  const { command, folder } = work;
  const releaseCheck = requireRelease(step, command, 'PDM', RELEASES);
  requireKnownSettings(step, command, folder);
  const lockfile = posix.join(folder, 'pdm.lock');
  const lock = readBothSides(step, command, lockfile, readPdmLock);
  const project = readProject(step, work, 'pdm', FREE_FIELDS);
  const prefixes = [knownVariable(command, 'VIRTUAL_ENV'), posix.join(folder, '.venv')];
  // Otherwise `pdm install` would renew a lockfile that is behind, and install what the plan has not seen.
  const run = pdmOptions(command).operands[0] === 'install' ? `${AS_WRITTEN} --check` : AS_WRITTEN;
  return planLocked(
    {
      command,
      environment: findEnvironment(step, command, prefixes, /^pdm$/),
      compiles: false,
      cache: pdmCache(command),
      // Its cache is one database, of which no part can be kept.
      cached: () => [],
      seed: { ...lock.seed, needs: [...lock.seed.needs, ...needsOf(project.seed)] },
      today: { ...lock.today, needs: [...lock.today.needs, ...needsOf(project.today)] },
      lockfile,
      manifest: project.path,
      isDescribed: project.isDescribed,
      lines: [releaseCheck, run],
    },
    step,
  );
}

function needsOf(pyproject: Pyproject): Need[] {
  const { scripts = {}, 'dev-dependencies': groups = {} } = toolTable(pyproject, 'pdm', Settings);
  const hook = Object.keys(scripts).find((name) => /^(?:pre|post)_(?:install|sync)$/.test(name));
  if (hook) throw new CleanPass(`the project has a ${hook} script, which could change any package`);
  const ofGroups = Object.entries(groups).flatMap(([name, list]) =>
    list.flatMap((text) => needOf(groupName(name), '', text)),
  );
  return [...projectNeeds(pyproject), ...ofGroups];
}

function requireKnownSettings(step: SeededStep, command: Command, folder: string): void {
  const files = [
    '/etc/xdg/pdm/config.toml',
    `${configFolderOf(command)}/pdm/config.toml`,
    posix.join(folder, 'pdm.toml'),
  ];
  requireSettled(step, command, [
    ...files,
    ...['.pdm-python', '.python-version'].map((name) => posix.join(folder, name)),
  ]);
  const inCommands = commandsBefore(step, command).flatMap((one): Setting[] => {
    const [verb, name, value = ''] = pdmOptions(one).operands;
    return verb === 'config' && name ? [[settingName(name), value]] : [];
  });
  const inFiles = files.flatMap((path) => settingsInTable(readToml(step.today, path, Table) ?? {}));
  requireKnown('PDM', [...inFiles, ...inCommands, ...settingsInVariables(command, 'PDM_')], KNOWN_SETTINGS);
}
