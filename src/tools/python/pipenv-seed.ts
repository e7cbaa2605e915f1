// Pipenv's delta pass. Pipenv hands the locked packages to pip.
import { posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { pathOf } from '../../shell/command.ts';
import { homeOf, knownVariable, readBothSides, requireSameFields } from '../seeding/inputs.ts';
import { AS_WRITTEN } from '../seeding/script.ts';
import type { Plan, SeededStep, Seeder, WorkInStep } from '../seeding/seeder.ts';
import { cachedReplies } from './cached.ts';
import { findEnvironment, requireRelease, systemPrefixes } from './environment.ts';
import { cacheOf } from './invocation.ts';
import { LOCKED_CHANGES, planLocked } from './lockfile.ts';
import { pipenvOptions } from './pipenv.ts';
import { readPipenvLock } from './pipenv-lock.ts';
import { readToml, Table } from './pyproject.ts';
import { readPipSettings, requireKnown, requireSettled, settingsInTable, settingsInVariables } from './settings.ts';
import { requireOneTool } from './side-installs.ts';

const RELEASES = ['2024', '2025', '2026'];
const KNOWN_SETTINGS = `venv-in-project nospin hide-emojis colorblind quiet verbosity yes timeout install-timeout
  max-retries dont-load-env ignore-virtualenvs cache-dir pypi-mirror version allow-prereleases sort-pipfile`;

export const pipenvSeeder: Seeder = { allows: LOCKED_CHANGES, plan: planPipenv };

/** Once the first install has left what a clean one would, any others can run as written. */
function planPipenv(works: readonly WorkInStep[], step: SeededStep): Plan {
  requireOneTool(works, step);
  const { command, folder } = works[0] as WorkInStep;
  const options = pipenvOptions(command);
  const releaseCheck = requireRelease(step, command, 'Pipenv', RELEASES);
  const [manifest, lockfile] = [posix.join(folder, 'Pipfile'), posix.join(folder, 'Pipfile.lock')];
  const { seed, today } = readBothSides(step, command, lockfile, readPipenvLock);
  requireSameFields(lockfile, seed.settings, today.settings, () => false);
  const [then = {}, now = {}] = [step.seed, step.today].map((files) => readToml(files, manifest, Table));
  requireSameFields(manifest, then, now, (field) => !['source', 'requires', 'pipenv'].includes(field));
  requireSettled(step, command, [posix.join(folder, '.env'), posix.join(folder, '.python-version')]);
  const inPipfile = settingsInTable(Table.safeParse(now.pipenv).data ?? {});
  const settings = requireKnown('Pipenv', [...inPipfile, ...settingsInVariables(command, 'PIPENV_')], KNOWN_SETTINGS);

  const home = pathOf(command, knownVariable(command, 'WORKON_HOME') ?? `${homeOf(command)}/.local/share/virtualenvs`);
  const virtual = [
    knownVariable(command, 'VIRTUAL_ENV'),
    posix.join(folder, '.venv'),
    ...step.result.list(home).map((name) => `${home}/${name}`),
  ];
  const prefixes = options.has('--system') ? systemPrefixes(step.result, command) : virtual;
  const environment = findEnvironment(step, command, prefixes, /^pip$/);
  readPipSettings(step, command, environment.prefix);
  // Otherwise Pipenv would renew a lockfile that is behind, and install what the plan has not seen.
  const follows = options.operands[0] === 'sync' || options.has('--deploy') || options.has('--ignore-pipfile');
  const lines = [releaseCheck, follows ? AS_WRITTEN : `${AS_WRITTEN} --deploy`];
  const isDescribed = !isDeepStrictEqual(then.scripts, now.scripts);
  const cache = cacheOf(command, settings.get('cache-dir'), 'pipenv');
  return planLocked(
    {
      command,
      environment,
      compiles: false,
      cache,
      cached: cachedReplies,
      seed,
      today,
      lockfile,
      manifest,
      isDescribed,
      lines,
    },
    step,
  );
}
