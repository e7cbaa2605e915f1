import { test } from 'vitest';
import { bunSeeder } from '../../../src/tools/node/bun-seed.ts';
import { checkHistories, LONGEST, WORN_OUT } from './history.ts';
import { COUNT_INODES, checkNothingNew, checkRefusal, choose, type Install, nodeProject } from './node/project.ts';
import { SCRIPTED, serveRegistry } from './node/registry.ts';
import { loadRelease } from './node/releases.ts';
import { Random } from './random.ts';

const RELEASES = ['1.5', '1.4', '1.3'];
/** A tmpfs is a cache mount that is always empty. */
const EMPTY_CACHE = '--mount=type=tmpfs,target=/cache';
/** With workspaces the usual linker is the isolated one. */
const COMMANDS = [
  'bun install --frozen-lockfile',
  `${EMPTY_CACHE} BUN_INSTALL_CACHE_DIR=/cache bun install --production --linker hoisted`,
  `bun install && ${COUNT_INODES}`,
  'bun ci --linker=hoisted',
  'bun install --production',
  'bun install --frozen-lockfile --ignore-scripts --linker hoisted',
  'bun install --omit=optional --linker hoisted && chown -R 1000:1000 /app',
  `bun install --frozen-lockfile && node -e "fs.appendFileSync('node_modules/frame/index.js', '//')"`,
];

const server = await serveRegistry();

async function install(release: string, run: string, hasWorkspaces: boolean): Promise<Install> {
  const spec = `@oven/bun-linux-${process.arch === 'x64' ? 'x64' : 'aarch64'}@${release}`;
  const { image, runHere } = await loadRelease(spec, 'bin/bun', 'bun');
  const settings = `BUN_CONFIG_REGISTRY=${server.url}/ DO_NOT_TRACK=1`;
  return {
    release: `Bun ${release}`,
    run,
    image,
    settings,
    model: { hasWorkspaces, workspaceSpec: 'workspace:*', root: { trustedDependencies: SCRIPTED } },
    stores: run.includes(EMPTY_CACHE) ? [] : ['/root/.bun'],
    // A registry's list of releases holds the time at which it was fetched.
    unstable: /\/cache\/[\w-]+\.npm$/,
    hasLocalPackage: true,
    lock: (dir) => runHere(dir, settings, ['install', '--lockfile-only']),
  };
}

test('Bun', { timeout: LONGEST }, async () => {
  await checkHistories({
    name: 'Bun',
    allows: bunSeeder.allows,
    rounds: RELEASES.length,
    changes: 1,
    mayRunClean: WORN_OUT,
    async start(random, round) {
      const run = choose(random, round, COMMANDS);
      return nodeProject(server, random, await install(RELEASES[round % RELEASES.length], run, round % 4 !== 2));
    },
  });
});

test('Bun with nothing to download', async () => {
  await checkNothingNew(server, await install(RELEASES[0], COMMANDS[0], false));
});

test('Bun refuses a lockfile that is behind', async () => {
  const frozen = await install(RELEASES[0], COMMANDS[0], false);
  await checkRefusal(nodeProject(server, new Random(1), frozen), /lockfile is frozen/);
});
