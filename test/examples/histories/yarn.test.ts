import { test } from 'vitest';
import { yarnSeeder } from '../../../src/tools/node/yarn-seed.ts';
import { checkHistories, LONGEST, WORN_OUT } from './history.ts';
import { checkNothingNew, checkRefusal, choose, expectDeltaAfter, type Install, nodeProject } from './node/project.ts';
import { serveRegistry } from './node/registry.ts';
import { loadRelease } from './node/releases.ts';
import { Random } from './random.ts';

/** A tmpfs is a cache mount that is always empty. */
const EMPTY_CACHE = '--mount=type=tmpfs,target=/cache';
const EDIT = `node -e "fs.appendFileSync('node_modules/frame/index.js', '//')"`;
const OF_YARN_1 = [
  'yarn install --frozen-lockfile --production',
  'yarn',
  'yarn --frozen-lockfile',
  'yarn install --pure-lockfile --ignore-scripts',
  `${EMPTY_CACHE} yarn install --frozen-lockfile --cache-folder /cache`,
  'NODE_ENV=production yarn --ignore-optional && chown -R 1000:1000 /app',
  `yarn install --frozen-lockfile && ${EDIT}`,
];
const OF_YARN_4 = [
  'yarn --immutable',
  'yarn workspaces focus --all --production',
  'YARN_NODE_LINKER=pnp yarn install --immutable',
  'yarn install',
  'yarn workspaces focus api app',
  'YARN_ENABLE_GLOBAL_CACHE=false yarn install --immutable',
  `${EMPTY_CACHE} YARN_GLOBAL_FOLDER=/cache yarn install --immutable`,
  'yarn install --immutable --mode=skip-build && chown -R 1000:1000 /app',
  `yarn install --immutable && ${EDIT}`,
];

const server = await serveRegistry();

async function yarn1(run: string, hasWorkspaces: boolean): Promise<Install> {
  const { image, runHere } = await loadRelease('yarn@1', 'bin/yarn.js', 'yarn');
  const settings = `YARN_REGISTRY=${server.url}/ YARN_DISABLE_SELF_UPDATE_CHECK=true`;
  return {
    release: 'Yarn 1',
    run,
    image,
    settings,
    model: { hasWorkspaces, workspaceSpec: '1.0.0' },
    stores: run.includes(EMPTY_CACHE) ? [] : ['/usr/local/share/.cache'],
    // The name of a folder's copy in the cache is random.
    unstable: /\/v6\/npm-local-/,
    hasLocalPackage: true,
    downloadsAll: run.includes(EMPTY_CACHE),
    lock: (dir) => runHere(dir, settings, ['install', '--ignore-scripts', '--force']),
  };
}

async function yarn4(run: string, hasWorkspaces: boolean): Promise<Install> {
  const { image, runHere } = await loadRelease('@yarnpkg/cli-dist@4', 'bin/yarn.js', 'yarn');
  const settings = `YARN_NPM_REGISTRY_SERVER=${server.url} YARN_UNSAFE_HTTP_WHITELIST=127.0.0.1 YARN_ENABLE_TELEMETRY=0`;
  // With Plug'n'Play there is no node_modules for the model's scripts to write in.
  const isPnp = run.includes('pnp');
  return {
    release: 'Yarn 4',
    run,
    image,
    settings,
    model: { hasWorkspaces, workspaceSpec: 'workspace:*', ...(isPnp && { root: { scripts: {} } }) },
    files: { '.yarnrc.yml': `nodeLinker: node-modules\nenableScripts: ${!isPnp}\n` },
    stores: run.includes(EMPTY_CACHE) ? [] : ['/root/.yarn'],
    hasLocalPackage: true,
    downloadsAll: run.includes(EMPTY_CACHE),
    lock: (dir) => runHere(dir, settings, ['install', '--mode=update-lockfile']),
  };
}

const MAJORS = [
  { name: 'Yarn 1', install: yarn1, commands: OF_YARN_1, rounds: 2, complaint: /lockfile needs to be updated/ },
  { name: 'Yarn 4', install: yarn4, commands: OF_YARN_4, rounds: 3, complaint: /lockfile would have been modified/ },
];

test('Yarn 1 fetches only one of two sources of a release', async () => {
  const manifestOf = (name: string, dependencies: object) => JSON.stringify({ name, version: '1.0.0', dependencies });
  const root = { dependencies: {}, devDependencies: {}, optionalDependencies: {}, scripts: {} };
  const files = {
    'packages/api/package.json': manifestOf('api', {}),
    'packages/cli/package.json': manifestOf('cli', { 'needs-old': '2.0.0' }),
  };
  const usual = await yarn1('yarn', true);
  const project = nodeProject(server, new Random(1), { ...usual, files, model: { ...usual.model, root } });
  await expectDeltaAfter(project, () => {
    // `needs-old` asks for this very version, which the lockfile goes on to list.
    const leaf = `${server.url}/forks/leaf-1.0.0.tgz`;
    files['packages/cli/package.json'] = manifestOf('cli', { leaf, 'needs-old': '2.0.0' });
  });
});

for (const { name, install, commands, rounds, complaint } of MAJORS) {
  test(name, { timeout: LONGEST }, async () => {
    await checkHistories({
      name,
      allows: yarnSeeder.allows,
      rounds,
      mayRunClean: WORN_OUT,
      changes: name === 'Yarn 1' ? 2 : 1,
      async start(random, round) {
        const run = choose(random, round, commands);
        return nodeProject(server, random, await install(run, round % 3 !== 2 || run.includes('api')));
      },
    });
  });

  test(`${name} with nothing to download`, async () => {
    await checkNothingNew(server, await install(commands[0], false));
  });

  test(`${name} refuses a lockfile that is behind`, async () => {
    await checkRefusal(nodeProject(server, new Random(1), await install(commands[0], false)), complaint);
  });
}
