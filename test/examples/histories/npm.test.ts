import { test } from 'vitest';
import { npmSeeder } from '../../../src/tools/node/npm-seed.ts';
import { tempDir, writeFiles } from '../../support/context.ts';
import { checkHistories, LONGEST } from './history.ts';
import { nodeModel, SCRIPT_ENV } from './node/model.ts';
import { SCRIPTED, serveRegistry } from './node/registry.ts';
import { loadRelease } from './node/releases.ts';

const RELEASES = ['npm@11', 'npm@10', 'npm@12'];
const COMMANDS = [
  'npm ci',
  'npm ci --omit=dev',
  'npm install',
  'npm ci --ignore-scripts',
  'NODE_ENV=production npm ci && npm cache clean --force',
  'npm ci --omit=optional && chown -R 1000:1000 /app',
  `npm ci && node -e "fs.appendFileSync('node_modules/frame/lib/made', 'x')"`,
];

test('npm', { timeout: LONGEST }, async () => {
  const { url } = await serveRegistry();
  const settings = `npm_config_registry=${url}/ npm_config_update_notifier=false npm_config_audit=false npm_config_allow_remote=all`;
  await checkHistories({
    name: 'npm',
    allows: npmSeeder.allows,
    rounds: RELEASES.length,
    changes: 2,
    async start(random, round) {
      const release = RELEASES[round % RELEASES.length];
      const { image, runHere } = await loadRelease(release, 'bin/npm-cli.js', 'npm');
      const hasWorkspaces = round % 2 === 0;
      const root = { allowScripts: Object.fromEntries(SCRIPTED.map((name) => [name, true])) };
      const { edits, files } = nodeModel(random, { registry: url, hasWorkspaces, workspaceSpec: '*', root });
      const run = random.pick([
        ...COMMANDS,
        ...(hasWorkspaces ? ['npm ci --workspace api --include-workspace-root'] : []),
      ]);
      const hasAddresses = round % 5 !== 4;
      // Without its address, npm looks for a fork in the registry, and a clean install fails too.
      if (!hasAddresses) edits['change the source'] = () => false;
      const dir = tempDir();
      return {
        dir,
        description: `${release}, ${hasAddresses ? '' : 'no addresses, '}${run}`,
        setup: `FROM ${image}\nENV ${settings} ${SCRIPT_ENV}\nWORKDIR /app\nCOPY . .`,
        run,
        folders: ['/app', '/outside', '/root/.npm'],
        // Each holds the time of the run that wrote it.
        unstable: /\/\.npm\/_logs\/|\/_cacache\/index-v5\/\w\w\/\w\w\/\w+$/,
        edits,
        async save() {
          const addresses = `--omit-lockfile-registry-resolved=${!hasAddresses}`;
          const lock = () => runHere(dir, settings, ['install', '--package-lock-only', '--ignore-scripts', addresses]);
          writeFiles(dir, files());
          await lock();
          // npm 10 sometimes writes a lockfile that its own `npm ci` refuses, and mends it the next time.
          if (release === 'npm@10') await lock();
        },
      };
    },
  });
});
