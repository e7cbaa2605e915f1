import type { Tool } from '../tool.ts';
import { bundler } from './bundler.ts';
import { rubygems } from './gems.ts';

export const RUBY: readonly Tool[] = [
  rubygems,
  { ...bundler, seeder: async () => (await import('./bundler-seed.ts')).bundlerSeeder },
];
