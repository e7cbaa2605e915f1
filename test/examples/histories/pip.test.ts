import { test } from 'vitest';
import { pipSeeder } from '../../../src/tools/python/pip-seed.ts';
import { tempDir, writeFiles } from '../../support/context.ts';
import { checkHistories, LONGEST } from './history.ts';
import { serveIndex } from './python/index.ts';
import { inTurn, localPackage, pythonModel, watchSteady } from './python/model.ts';
import { loadRelease, PIP_CACHE_RECORDS, pipSettings } from './python/releases.ts';

const RELEASES = ['pip==26.3.1', 'pip==25.0.1', 'pip==24.0', 'pip==23.3.2'];
/** Each with the folder that it installs into. The quick run has the first few. */
const COMMANDS = [
  ['/venv/bin/pip install -r requirements.txt -c constraints.txt', '/venv'],
  ['pip install --prefix /out/prefix --no-cache-dir -r requirements.txt && chown -R 1000:1000 /out', '/out'],
  ['python -m pip install --no-cache-dir -r requirements.txt', '/usr/local'],
  ['pip install --user --no-compile -r requirements-dev.txt && pip cache purge', '/out'],
  ['. /venv/bin/activate && pip install --no-cache-dir -U -r requirements.txt', '/venv'],
  ['pip install --no-cache-dir --no-deps -r requirements-dev.txt', '/usr/local'],
  [
    `pip install --no-cache-dir -r requirements.txt && python -c "import glob; [open(path, 'a').write('#') for path in glob.glob('/usr/local/lib/*/*/[lw]e*/__init__.py')]"`,
    '/usr/local',
  ],
  [
    '/venv/bin/pip install --no-cache-dir -r requirements.txt && /venv/bin/pip install --no-cache-dir -r requirements-dev.txt',
    '/venv',
  ],
  [
    'pip install --no-cache-dir --upgrade speedup && pip install --no-cache-dir -r requirements.txt && pip install --no-cache-dir single',
    '/usr/local',
  ],
];
/** The scripts fail on purpose where only the new packages show a doubt.  */
const DOUBTS = /the delta pass failed: .*(?: shares \S+ with |allows a prerelease)/s;

/** Before release 25, `pip cache purge` leaves an empty folder for each download, and a kept package has none. */
const EMPTIED_CACHE = /\/pip\/http(?:-v2)?(?:\/\w)*$/;

test('pip', { timeout: LONGEST }, async () => {
  const index = await serveIndex();
  const steady = watchSteady(index);
  await checkHistories({
    name: 'pip',
    allows: pipSeeder.allows,
    rounds: RELEASES.length,
    changes: 1,
    mayRunClean: DOUBTS,
    async start(random, round) {
      const release = inTurn(RELEASES, round);
      const { image } = await loadRelease(release);
      const [run, folder] = inTurn(COMMANDS, round);
      const groups = ['requirements.txt', 'more/base.txt', 'requirements-dev.txt', 'constraints.txt'];
      const { edits, state, inGroup, requirementOf } = pythonModel(random, index, { groups, hasRivals: true });
      const hasLocal = inTurn([false, false, true, false, false], round);
      const linesOf = (group: string) => inGroup(group).map((one) => requirementOf(one));
      const files = () => ({
        'requirements.txt': [
          `# ${state.description}`,
          ...linesOf(groups[0]),
          '-r more/base.txt',
          hasLocal ? './own' : '',
        ].join('\n'),
        'more/base.txt': linesOf(groups[1]).join('\r\n'),
        'requirements-dev.txt': ['-r requirements.txt', ...linesOf(groups[2])].join('\n'),
        // A constraint may have no extras.
        'constraints.txt': linesOf(groups[3]).join('\n').replace('[fast]', ''),
        ...localPackage('own', state.source % 2 ? ['twig'] : ['web[fast]'], state.source),
      });
      const dir = tempDir();
      return {
        dir,
        description: `${release}, ${run}`,
        setup: `FROM ${image}\nENV ${pipSettings(index)}\nWORKDIR /app\nCOPY . .`,
        run,
        folders: ['/app', '/root', folder],
        unstable: run.includes('cache purge') ? EMPTIED_CACHE : PIP_CACHE_RECORDS,
        edits,
        save: () => steady.around(() => writeFiles(dir, files())),
      };
    },
  });
  steady.expectKept();
});
