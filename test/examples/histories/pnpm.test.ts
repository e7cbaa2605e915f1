import { test } from 'vitest';
import { stringify } from 'yaml';
import { pnpmSeeder } from '../../../src/tools/node/pnpm-seed.ts';
import { cached } from '../../support/toolchains/cache.ts';
import { digest, readFolder } from '../support/packages.ts';
import { checkHistories, LONGEST, WORN_OUT } from './history.ts';
import { COUNT_INODES, checkNothingNew, checkRefusal, choose, expectDeltaAfter, nodeProject } from './node/project.ts';
import { SCRIPTED, serveRegistry } from './node/registry.ts';
import { loadRelease } from './node/releases.ts';
import { Random } from './random.ts';

/** 11.0 to 11.7 skip an install if no package.json is newer than the last one. */
const RELEASES = ['pnpm@10', 'pnpm@11.7.0', 'pnpm@9', `@pnpm/exe.linux-${process.arch}-musl@12`, 'pnpm@11'];
/** A tmpfs is a cache mount that is always empty. */
const EMPTY_STORE = '--mount=type=tmpfs,target=/pnpm';
const COMMANDS = [
  `pnpm install --frozen-lockfile && ${COUNT_INODES}`,
  'pnpm i --frozen-lockfile --prod',
  'pnpm install',
  `${EMPTY_STORE} pnpm install --frozen-lockfile --store-dir /pnpm`,
  'pnpm install --frozen-lockfile --filter api...',
  'pnpm install --frozen-lockfile --ignore-scripts',
  `${EMPTY_STORE} pnpm install --prod --store-dir=/pnpm --config.modules-cache-max-age=0`,
  'pnpm install --frozen-lockfile --no-optional && chown -R 1000:1000 /app',
  'pnpm install --frozen-lockfile --shamefully-hoist',
  `pnpm install --frozen-lockfile && node -e "fs.appendFileSync('node_modules/frame/index.js', '//')"`,
];

const served = new Map<string, string | Buffer>();
const server = await serveRegistry(served);

async function install(release: string, run: string, hasWorkspaces: boolean) {
  const program = /@(?:9|10)\b/.test(release) ? 'bin/pnpm.cjs' : 'bin/pnpm.mjs';
  const { image, runHere } = await loadRelease(release, release.includes('exe') ? 'pnpm' : program, 'pnpm');
  const settings = ['npm', 'pnpm']
    .map((tool) => `${tool}_config_registry=${server.url}/ ${tool}_config_update_notifier=false`)
    .join(' ');
  const allowBuilds = Object.fromEntries(SCRIPTED.map((name) => [name, true]));
  return {
    release,
    run,
    image,
    settings,
    model: { hasWorkspaces, workspaceSpec: 'workspace:*' },
    files: { 'pnpm-workspace.yaml': stringify({ packages: [hasWorkspaces ? 'packages/*' : '.'], allowBuilds }) },
    stores: run.includes(EMPTY_STORE) ? [] : ['/root/.local/share/pnpm'],
    // The index holds the time at which each file was checked.
    unstable: /\/store\/v\d+\/(?:index\.db|(?:index|files)\/\w\w\/.*\.json|http[^/]+\/integrity\.json)$/,
    hasLocalPackage: run.includes('--frozen-lockfile'),
    downloadsAll: release === 'pnpm@9' && run.includes(EMPTY_STORE),
    lock: (dir: string) => runHere(dir, settings, ['install', '--lockfile-only', '--ignore-scripts']),
  };
}

test('pnpm', { timeout: LONGEST }, async () => {
  await checkHistories({
    name: 'pnpm',
    allows: pnpmSeeder.allows,
    rounds: RELEASES.length,
    changes: 1,
    mayRunClean: new RegExp(`its filter may select others|which the seed shares with the store|${WORN_OUT.source}`),
    async start(random, round) {
      const run = choose(random, round, COMMANDS);
      const hasWorkspaces = round % 3 !== 2 || run.includes('--filter');
      return nodeProject(server, random, await install(RELEASES[round % RELEASES.length], run, hasWorkspaces));
    },
  });
});

test('pnpm with nothing to download', async () => {
  await checkNothingNew(server, await install('pnpm@10', COMMANDS[0], false));
});

test('pnpm refuses a lockfile that is behind', async () => {
  const frozen = await install('pnpm@11.7.0', 'pnpm install --frozen-lockfile', true);
  await checkRefusal(nodeProject(server, new Random(1), frozen), /ERR_PNPM_OUTDATED_LOCKFILE/);
});

test("pnpm links a new name to a kept command's file, which it has made executable", async () => {
  // The fork is fetched again in each pass, and has the same command as the release that `needs-new` brings.
  const dependencies = { 'needs-new': '1.1.0', greeter: `${server.url}/forks/greeter-2.0.0.tgz` };
  const root = { dependencies, devDependencies: {}, optionalDependencies: {}, scripts: {} };
  const usual = await install('pnpm@11', COMMANDS[0], false);
  const project = nodeProject(server, new Random(1), { ...usual, model: { ...usual.model, root } });
  await expectDeltaAfter(project, project.edits.describe);
});

test('pnpm downloads another minor release for packageManager', { timeout: LONGEST }, async () => {
  const releases = ['10.14.0', '10.22.0'];
  const specs = releases.map((version) => `pnpm@${version}`);
  const archives = readFolder(await cached('pnpm-archives', 'npm pack --silent "$@"', specs, specs));
  const versions = {};
  for (const version of releases) {
    const [path, archive] = [`/pnpm/-/pnpm-${version}.tgz`, archives[`pnpm-${version}.tgz`]];
    const dist = { tarball: server.url + path, integrity: `sha512-${digest('sha512', archive, 'base64')}` };
    versions[version] = { name: 'pnpm', version, bin: { pnpm: 'bin/pnpm.cjs' }, dist };
    served.set(path, archive);
  }
  served.set('/pnpm', JSON.stringify({ name: 'pnpm', versions, 'dist-tags': { latest: releases[1] } }));

  const root = { packageManager: specs[0] };
  const usual = await install('pnpm@10.33.0', COMMANDS[0], false);
  const project = nodeProject(server, new Random(1), { ...usual, model: { ...usual.model, root } });
  await expectDeltaAfter(project, () => {
    root.packageManager = specs[1];
    project.edits.add();
  });
  project.checkDelta?.('');
});
