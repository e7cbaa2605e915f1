import type { Tool } from '../tool.ts';
import { CACHE_MOUNT } from './build-cache.ts';
import { go } from './go.ts';
import { goModules } from './modules.ts';

export const GO: readonly Tool[] = [
  goModules,
  {
    ...go,
    stateMount: CACHE_MOUNT,
    seeder: async () => (await import('./go-seed.ts')).goSeeder,
  },
];
