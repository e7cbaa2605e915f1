import type { Tool } from '../tool.ts';
import { composer } from './composer.ts';
import { phpSetup } from './setup.ts';
import { vendor } from './vendor.ts';

export const PHP: readonly Tool[] = [
  vendor,
  phpSetup,
  { ...composer, seeder: async () => (await import('./composer-seed.ts')).composerSeeder },
];
