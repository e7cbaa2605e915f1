// Poetry's delta pass. Poetry itself refuses a lockfile that is behind.
import { posix } from 'node:path';
import { type Command, pathOf } from '../../shell/command.ts';
import { knownVariable, readBothSides, requireSameFields } from '../seeding/inputs.ts';
import { AS_WRITTEN } from '../seeding/script.ts';
import type { Plan, SeededStep, Seeder, WorkInStep } from '../seeding/seeder.ts';
import { cachedReplies } from './cached.ts';
import { findEnvironment, requireRelease, systemPrefixes } from './environment.ts';
import { cacheOf } from './invocation.ts';
import { LOCKED_CHANGES, planLocked } from './lockfile.ts';
import { poetryOptions } from './poetry.ts';
import { FREE_FIELDS, poetryProjectNeeds, pythonRangeOf, readPoetryLock } from './poetry-lock.ts';
import { readProject, readToml, Table } from './pyproject.ts';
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

const RELEASES = ['1.8', '2'];
const KNOWN_SETTINGS = `virtualenvs-create virtualenvs-in-project virtualenvs-path virtualenvs-prompt
  virtualenvs-options-* cache-dir data-dir config-dir installer-parallel installer-max-workers installer-no-binary
  installer-only-binary installer-re-resolve requests-* solver-* keyring-enabled warnings-export system-git-client
  repositories-* http-basic-* pypi-token-* certificates-* no-interaction no-ansi home version venv path`;

export const poetrySeeder: Seeder = { allows: LOCKED_CHANGES, plan: planPoetry };

/** Once the first install has left what a clean one would, any others can run as written. */
function planPoetry(works: readonly WorkInStep[], step: SeededStep): Plan {
  requireOneTool(works, step);
  const work = works[0] as WorkInStep;
  const { command, folder } = work;
  const releaseCheck = requireRelease(step, command, 'Poetry', RELEASES);
  const settings = readSettings(step, command, folder);
  const lockfile = posix.join(folder, 'poetry.lock');
  const lock = readBothSides(step, command, lockfile, readPoetryLock);
  const project = readProject(step, work, 'poetry', FREE_FIELDS);
  requireSameFields(
    project.path,
    { python: pythonRangeOf(project.seed) },
    { python: pythonRangeOf(project.today) },
    () => false,
  );

  const cache = cacheOf(command, settings.get('cache-dir'), 'pypoetry');
  const home = pathOf(
    command,
    settings.get('virtualenvs-path')?.replace('{cache-dir}', cache) ?? `${cache}/virtualenvs`,
  );
  const prefixes = [
    knownVariable(command, 'VIRTUAL_ENV'),
    posix.join(folder, '.venv'),
    ...step.result.list(home).map((name) => `${home}/${name}`),
    ...systemPrefixes(step.result, command),
  ];
  return planLocked(
    {
      command,
      environment: findEnvironment(step, command, prefixes, /^Poetry /),
      compiles: poetryOptions(command).has('--compile'),
      cache,
      cached: cachedReplies,
      seed: { ...lock.seed, needs: [...lock.seed.needs, ...poetryProjectNeeds(project.seed)] },
      today: { ...lock.today, needs: [...lock.today.needs, ...poetryProjectNeeds(project.today)] },
      lockfile,
      manifest: project.path,
      isDescribed: project.isDescribed,
      lines: [releaseCheck, AS_WRITTEN],
    },
    step,
  );
}

function readSettings(step: SeededStep, command: Command, folder: string): Map<string, string> {
  const own = knownVariable(command, 'POETRY_CONFIG_DIR') ?? knownVariable(command, 'POETRY_HOME');
  const files = [`${own ?? `${configFolderOf(command)}/pypoetry`}/config.toml`, posix.join(folder, 'poetry.toml')];
  requireSettled(step, command, [...files, posix.join(folder, '.python-version')]);
  const inCommands = commandsBefore(step, command).flatMap((one): Setting[] => {
    const [verb, name, value = ''] = poetryOptions(one).operands;
    return verb === 'config' && name ? [[settingName(name), value]] : [];
  });
  const inFiles = files.flatMap((path) => settingsInTable(readToml(step.today, path, Table) ?? {}));
  return requireKnown(
    'Poetry',
    [...inFiles, ...inCommands, ...settingsInVariables(command, 'POETRY_')],
    KNOWN_SETTINGS,
  );
}
