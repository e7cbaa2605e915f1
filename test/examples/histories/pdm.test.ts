import { stringify } from 'smol-toml';
import { test } from 'vitest';
import { pdmSeeder } from '../../../src/tools/python/pdm-seed.ts';
import { tempDir, writeFiles } from '../../support/context.ts';
import { checkHistories, LONGEST } from './history.ts';
import { serveIndex, VENDORED } from './python/index.ts';
import { inTurn, pythonModel, watchSteady } from './python/model.ts';
import { loadRelease } from './python/releases.ts';

/** The quick run has the first of both lists. */
const RELEASES = ['pdm==2.29.4 hishel==1.4.0', 'pdm==2.25.9'];
const COMMANDS = [
  'pdm install --check --prod --no-editable',
  'VIRTUAL_ENV=/venv pdm sync --group more',
  'pdm install --frozen-lockfile --group :all',
];

test('PDM', { timeout: LONGEST }, async () => {
  const index = await serveIndex();
  const steady = watchSteady(index);
  const settings = `PDM_PYPI_URL=${index.url}/simple/ PDM_CHECK_UPDATE=false`;
  await checkHistories({
    name: 'PDM',
    allows: pdmSeeder.allows,
    rounds: 1,
    changes: 1,
    async start(random, round) {
      const release = inTurn(RELEASES, round);
      const { image, runIn } = await loadRelease(release);
      const run = inTurn(COMMANDS, round);
      const { edits, state, inGroup, requirementOf } = pythonModel(random, index, { groups: ['main', 'dev', 'more'] });
      const listOf = (group: string) => inGroup(group).map((one) => requirementOf(one));
      const pyproject = () => ({
        project: {
          name: 'app',
          version: '1.0',
          description: `${state.description}`,
          'requires-python': '==3.13.*',
          dependencies: [...listOf('main'), `vendored @ file:///\${PROJECT_ROOT}/${VENDORED}`],
          'optional-dependencies': { more: listOf('more') },
        },
        'dependency-groups': { dev: listOf('dev') },
        tool: { pdm: { distribution: false } },
      });
      const dir = writeFiles(tempDir(), { [VENDORED]: index.archiveAt(`simple/vendored/${VENDORED}`) });
      async function save() {
        writeFiles(dir, { 'pyproject.toml': stringify(pyproject()), 'main.py': `${state.source}\n` });
        await runIn(dir, `${settings} VIRTUAL_ENV=/venv`, 'pdm lock --group :all --update-reuse; rm -f .pdm-python');
      }
      return {
        dir,
        description: `${release}, ${run}`,
        setup: `FROM ${image}\nENV ${settings}\nWORKDIR /app\nCOPY . .`,
        run,
        folders: ['/app', '/venv'],
        edits,
        save: () => steady.around(save),
      };
    },
  });
  steady.expectKept();
});
