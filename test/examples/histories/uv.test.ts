import { stringify } from 'smol-toml';
import { test } from 'vitest';
import { uvSeeder } from '../../../src/tools/python/uv-seed.ts';
import { tempDir, writeFiles } from '../../support/context.ts';
import { checkHistories, LONGEST } from './history.ts';
import { serveIndex } from './python/index.ts';
import { inTurn, localPackage, pythonModel, watchSteady } from './python/model.ts';
import { loadRelease } from './python/releases.ts';

/** The names in uv's cache are random, so what it holds is compared by the wheels that are unpacked there. */
const LIST_CACHE =
  'grep -rh Name: /root/.cache/uv/archive-v0 --include=METADATA | wc -l >/out/cached && ls /root/.cache/uv/wheels-v*/index/*/* >>/out/cached';
/** The quick run has the first few of both lists. */
const RELEASES = '0.14.0 0.9.30 0.7.22 0.13.15 0.5.31 0.12.24 0.11.33 0.10.12 0.8.24 0.6.17'.split(' ');
const COMMANDS = [
  'UV_COMPILE_BYTECODE=1 uv sync --locked --no-dev --all-packages',
  'uv pip install --system --no-cache -r requirements.txt',
  `uv venv /out/venv && VIRTUAL_ENV=/out/venv uv pip sync requirements.txt && ${LIST_CACHE}`,
  'uv sync --frozen --no-install-workspace --extra more --link-mode=copy',
  'uv pip install --python /venv/bin/python --compile-bytecode -r requirements.txt && uv cache clean',
  `uv sync --no-editable && .venv/bin/python -c "import glob, steady; [open(path, 'a').write('#') for path in glob.glob('.venv/lib/*/*/[lw]e*/__init__.py')]"`,
  'UV_PROJECT_ENVIRONMENT=/venv uv sync --frozen --inexact --package own',
];
/** A local package's record holds the times of its sources. */
const UNSTABLE = /\/own-1\.0\.dist-info\/(?:uv_cache\.json|RECORD)$|^\/root\/\.cache/;

test('uv', { timeout: LONGEST }, async () => {
  const index = await serveIndex();
  const steady = watchSteady(index);
  const settings = `UV_DEFAULT_INDEX=${index.url}/simple/ UV_PYTHON_DOWNLOADS=never`;
  await checkHistories({
    name: 'uv',
    allows: uvSeeder.allows,
    rounds: 3,
    changes: 2,
    async start(random, round) {
      const release = `uv==${inTurn(RELEASES, round)}`;
      const { image, runIn } = await loadRelease(release);
      const run = inTurn(COMMANDS, round);
      const groups = ['main', 'dev', 'more', 'member'];
      const { edits, state, wanted, inGroup, requirementOf } = pythonModel(random, index, { groups });
      const listOf = (group: string, byAddress = false) => inGroup(group).map((one) => requirementOf(one, byAddress));
      const sources = () =>
        [...wanted.values()].filter(({ isFork }) => isFork).map(({ name }) => [name, { index: 'forks' }]);
      const pyproject = () => ({
        project: {
          name: 'app',
          version: '1.0',
          description: `${state.description}`,
          'requires-python': '>=3.13',
          dependencies: listOf('main'),
          'optional-dependencies': { more: [...listOf('more'), 'own'] },
        },
        'dependency-groups': { dev: listOf('dev') },
        tool: {
          uv: {
            workspace: { members: ['own'] },
            sources: { own: { workspace: true }, ...Object.fromEntries(sources()) },
            index: [{ name: 'forks', url: `${index.url}/forks/`, explicit: true }],
          },
        },
      });
      const dir = tempDir();
      const isLocked = run.includes('uv sync');
      async function save() {
        writeFiles(dir, localPackage('own', ['steady', ...listOf('member')], state.source));
        const requirements = [`# ${state.description}`, ...listOf('main', true), ...listOf('more', true)].join('\n');
        writeFiles(dir, isLocked ? { 'pyproject.toml': stringify(pyproject()) } : { 'requirements.txt': requirements });
        if (isLocked) await runIn(dir, settings, `uv lock ${random.chance(30) ? '--upgrade' : ''}`);
      }
      return {
        dir,
        description: `${release}, ${run}`,
        setup: `FROM ${image}\nENV ${settings}\nWORKDIR /app\nCOPY . .`,
        run,
        folders: ['/app', '/out', '/venv', '/usr/local', '/root'],
        unstable: UNSTABLE,
        edits,
        save: () => steady.around(save),
      };
    },
  });
  steady.expectKept();
});
