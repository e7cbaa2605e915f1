import type { Tool } from '../tool.ts';
import { nodeDownloads } from './downloads.ts';
import { nodeModules } from './node-modules.ts';
import { npm } from './npm.ts';

export const NODE: readonly Tool[] = [
  nodeModules,
  nodeDownloads,
  { ...npm, seeder: async () => (await import('./npm-seed.ts')).npmSeeder },
  { name: 'pnpm', manifests: ['pnpm-lock.yaml'], settings: ['pnpm-workspace.yaml', '.pnpmfile.cjs'] },
  { name: 'Yarn', manifests: ['yarn.lock'], settings: ['.yarnrc', '.yarnrc.yml', '.yarn'] },
  { name: 'Bun', manifests: ['bun.lock', 'bun.lockb'], settings: ['bunfig.toml'] },
];
