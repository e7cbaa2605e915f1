import { expect, test } from 'vitest';
import { readCommands } from '../../../src/shell/read.ts';
import { recognize } from '../../../src/tools/recognize.ts';

function read(script: string) {
  const [command] = readCommands({ args: ['sh', '-c', script], env: ['HOME=/root'], workdir: '/app' });
  const { tool, reading } = recognize(command);
  return { tool: tool?.name, ...reading };
}

test.each([
  ['pnpm i --frozen-lockfile --prod', 'pnpm', '/app'],
  ['pnpm --filter api... install --config.confirmModulesPurge=false', 'pnpm', '/app'],
  ['pnpm -C web install --store-dir /pnpm', 'pnpm', '/app/web'],
  ['corepack pnpm install', 'pnpm', '/app'],
  ['yarn', 'Yarn', '/app'],
  ['yarn --immutable', 'Yarn', '/app'],
  ['yarn install --frozen-lockfile --production=false --network-timeout 600000', 'Yarn', '/app'],
  ['yarn --cwd /web --production false', 'Yarn', '/web'],
  ['corepack yarn@4 workspaces focus api --production', 'Yarn', '/app'],
  ['bun install --frozen-lockfile -p', 'Bun', '/app'],
  ['bun ci --cwd web', 'Bun', '/app/web'],
])('%s is an install', (script, tool, folder) => {
  expect(read(script)).toEqual({ tool, kind: 'install', folder });
});

test.each([
  'corepack enable',
  'corepack prepare pnpm@10 --activate',
  'corepack install',
  'pnpm --version',
  'pnpm config set store-dir /pnpm',
  'pnpm add -g turbo@2',
  'yarn -v',
  'yarn config set network-timeout 600000',
  'yarn global add @nestjs/cli',
  'yarn cache clean',
  'bun add --global pm2',
  'bun pm cache rm',
  'bun prune',
])('%s may stand beside an install', (script) => {
  expect(read(script).kind).toBe('effect');
});

test.each([
  ['pnpm fetch', /pnpm fetch/],
  ['pnpm install --force', /--force/],
  ['pnpm install --lockfile-only', /--lockfile-only/],
  ['pnpm install --filter "...[main]"', /its filter/],
  ['pnpm add sharp', /names packages/],
  ['pnpm build', /a script of the project/],
  ['yarn --modules-folder /deps', /--modules-folder/],
  ['yarn add sharp', /names packages/],
  ['yarn run build', /a script of the project/],
  ['bun install --backend copyfile', /--backend/],
  ['bun install sharp', /names packages/],
  ['bun run build', /a script of the project/],
])('%s gets no seed', (script, reason) => {
  expect(read(script)).toMatchObject({ kind: 'unseedable', reason: expect.stringMatching(reason) });
});

test.each([
  'corepack use pnpm@10',
  'pnpm add -g .',
  'pnpm prune --prod',
  'yarn install --mode update-lockfile',
  'yarn set version stable',
  'bun index.js',
])('%s may do anything', (script) => {
  expect(read(script).kind).toBeUndefined();
});
