import type { Tool } from '../tool.ts';
import { hex } from './hex.ts';
import { mix } from './mix.ts';

export const ELIXIR: readonly Tool[] = [hex, { ...mix, seeder: async () => (await import('./mix-seed.ts')).mixSeeder }];
