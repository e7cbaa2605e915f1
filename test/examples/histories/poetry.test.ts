import { stringify } from 'smol-toml';
import { test } from 'vitest';
import { poetrySeeder } from '../../../src/tools/python/poetry-seed.ts';
import { tempDir, writeFiles } from '../../support/context.ts';
import { checkHistories, LONGEST } from './history.ts';
import { serveIndex } from './python/index.ts';
import { inTurn, pythonModel, type Wanted, watchSteady } from './python/model.ts';
import { loadRelease } from './python/releases.ts';

/** The quick run has the first two of both lists. */
const RELEASES = ['poetry==2.5.4', 'poetry==1.8.5', 'poetry==2.1.4'];
const COMMANDS = [
  'VIRTUAL_ENV=/venv poetry install --only main --extras more --compile',
  'POETRY_VIRTUALENVS_IN_PROJECT=true poetry install --no-root --no-interaction',
  'poetry config virtualenvs.create false && poetry install --no-root --without dev',
  'poetry install --sync --no-root --all-extras',
];

test('Poetry', { timeout: LONGEST }, async () => {
  const index = await serveIndex();
  const steady = watchSteady(index);
  const settings = 'POETRY_KEYRING_ENABLED=false';
  await checkHistories({
    name: 'Poetry',
    allows: poetrySeeder.allows,
    rounds: 2,
    changes: 1,
    async start(random, round) {
      const release = inTurn(RELEASES, round);
      const { image, runIn } = await loadRelease(release);
      const run = inTurn(COMMANDS, round);
      const { edits, state, inGroup, specifierOf } = pythonModel(random, index, { groups: ['main', 'dev', 'more'] });
      const entryOf = (one: Wanted) => ({
        version: specifierOf(one) || '*',
        ...(one.hasExtra && { extras: ['fast'] }),
        ...(one.marker && { markers: one.marker }),
        ...(one.isFork && { source: 'forks' }),
        ...(one.group === 'more' && { optional: true }),
      });
      const tableOf = (group: string) => Object.fromEntries(inGroup(group).map((one) => [one.name, entryOf(one)]));
      const pyproject = () => ({
        tool: {
          linter: { width: state.description },
          poetry: {
            ...{ name: 'app', version: '1.0', description: '', authors: [] },
            dependencies: { python: '^3.13', ...tableOf('main'), ...tableOf('more') },
            extras: { more: Object.keys(tableOf('more')) },
            group: { dev: { dependencies: tableOf('dev') } },
            source: [
              { name: 'test', url: `${index.url}/simple/`, priority: 'primary' },
              { name: 'forks', url: `${index.url}/forks/`, priority: 'explicit' },
            ],
          },
        },
      });
      const dir = tempDir();
      async function save() {
        writeFiles(dir, { 'pyproject.toml': stringify(pyproject()), 'app/__init__.py': `${state.source}\n` });
        await runIn(dir, `${settings} POETRY_VIRTUALENVS_CREATE=false`, 'poetry lock');
      }
      return {
        dir,
        description: `${release}, ${run}`,
        setup: `FROM ${image}\nENV ${settings}\nWORKDIR /app\nCOPY . .`,
        run,
        folders: ['/app', '/venv', '/usr/local', '/root'],
        // virtualenv lists pip's files in no fixed order, and a cached reply holds its date.
        unstable: /\/pip-[^/]*\/RECORD$|\/_http_?\/.*\/\w{56}$/,
        edits,
        save: () => steady.around(save),
      };
    },
  });
  steady.expectKept();
});
