import type { Tool } from '../tool.ts';
import { bun } from './bun.ts';
import { corepack } from './corepack.ts';
import { nodeDownloads } from './downloads.ts';
import { nodeModules } from './node-modules.ts';
import { npm } from './npm.ts';
import { pnpm } from './pnpm.ts';
import { yarn } from './yarn.ts';

export const NODE: readonly Tool[] = [
  nodeModules,
  nodeDownloads,
  corepack,
  { ...npm, seeder: async () => (await import('./npm-seed.ts')).npmSeeder },
  { ...pnpm, seeder: async () => (await import('./pnpm-seed.ts')).pnpmSeeder },
  { ...yarn, seeder: async () => (await import('./yarn-seed.ts')).yarnSeeder },
  { ...bun, seeder: async () => (await import('./bun-seed.ts')).bunSeeder },
];
