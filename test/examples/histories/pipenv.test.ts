import { stringify } from 'smol-toml';
import { test } from 'vitest';
import { pipenvSeeder } from '../../../src/tools/python/pipenv-seed.ts';
import { tempDir, writeFiles } from '../../support/context.ts';
import { checkHistories, LONGEST } from './history.ts';
import { serveIndex, VENDORED } from './python/index.ts';
import { inTurn, pythonModel, type Wanted, watchSteady } from './python/model.ts';
import { loadRelease } from './python/releases.ts';

/** The quick run has the first of both lists. */
const RELEASES = ['pipenv==2026.14.2', 'pipenv==2025.0.4', 'pipenv==2024.4.1'];
const COMMANDS = [
  'pipenv install --system --deploy',
  'PIPENV_VENV_IN_PROJECT=1 pipenv sync --dev',
  'WORKON_HOME=/out pipenv install',
  'VIRTUAL_ENV=/venv pipenv install --ignore-pipfile',
];

test('Pipenv', { timeout: LONGEST }, async () => {
  const index = await serveIndex();
  const steady = watchSteady(index);
  const settings = 'PIP_DISABLE_PIP_VERSION_CHECK=1';
  await checkHistories({
    name: 'Pipenv',
    allows: pipenvSeeder.allows,
    rounds: 1,
    changes: 1,
    async start(random, round) {
      const release = inTurn(RELEASES, round);
      const { image, runIn } = await loadRelease(release);
      const run = inTurn(COMMANDS, round);
      const { edits, state, inGroup, specifierOf } = pythonModel(random, index, { groups: ['main', 'dev'] });
      const entryOf = (one: Wanted) => ({
        version: specifierOf(one) || '*',
        ...(one.hasExtra && { extras: ['fast'] }),
        ...(one.marker && { markers: one.marker }),
        ...(one.isFork && { index: 'forks' }),
      });
      const tableOf = (group: string) => Object.fromEntries(inGroup(group).map((one) => [one.name, entryOf(one)]));
      const pipfile = () => ({
        source: ['simple', 'forks'].map((name) => ({ name, url: `${index.url}/${name}/`, verify_ssl: false })),
        packages: { ...tableOf('main'), vendored: { path: `./${VENDORED}` } },
        'dev-packages': tableOf('dev'),
        scripts: { start: `echo ${state.description}` },
      });
      const dir = writeFiles(tempDir(), { [VENDORED]: index.archiveAt(`simple/vendored/${VENDORED}`) });
      async function save() {
        writeFiles(dir, { Pipfile: stringify(pipfile()), 'main.py': `${state.source}\n` });
        await runIn(dir, `${settings} VIRTUAL_ENV=/venv`, 'pipenv lock');
      }
      return {
        dir,
        description: `${release}, ${run}`,
        setup: `FROM ${image}\nENV ${settings}\nWORKDIR /app\nCOPY . .`,
        run,
        folders: ['/app', '/venv', '/out', '/usr/local'],
        // virtualenv lists pip's files in no fixed order.
        unstable: /\/pip-[^/]*\/RECORD$/,
        edits,
        save: () => steady.around(save),
      };
    },
  });
  steady.expectKept();
});
