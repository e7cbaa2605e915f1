import type { Tool } from '../tool.ts';
import { bun } from './bun.ts';
import { corepack } from './corepack.ts';
import { nodeDownloads } from './downloads.ts';
import { nodeModules } from './node-modules.ts';
import { npm } from './npm.ts';
import { pnpm } from './pnpm.ts';
import { yarn } from './yarn.ts';

const MODULES = /\/node_modules\/?$/;

export const NODE: readonly Tool[] = [
  nodeModules,
  nodeDownloads,
  corepack,
  { ...npm, stateMount: MODULES, seeder: async () => (await import('./npm-seed.ts')).npmSeeder },
  { ...pnpm, stateMount: MODULES, seeder: async () => (await import('./pnpm-seed.ts')).pnpmSeeder },
  { ...yarn, stateMount: MODULES, seeder: async () => (await import('./yarn-seed.ts')).yarnSeeder },
  { ...bun, stateMount: MODULES, seeder: async () => (await import('./bun-seed.ts')).bunSeeder },
];
