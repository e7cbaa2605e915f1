import type { Tool } from '../tool.ts';
import { go } from './go.ts';
import { goModules } from './modules.ts';

export const GO: readonly Tool[] = [
  goModules,
  {
    ...go,
    stateMount: /go-?(?:build|cache)|\/\.cache\/?$/,
    seeder: async () => (await import('./go-seed.ts')).goSeeder,
  },
];
