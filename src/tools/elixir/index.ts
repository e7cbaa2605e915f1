import type { Tool } from '../tool.ts';
import { hex } from './hex.ts';

export const ELIXIR: readonly Tool[] = [hex, { name: 'Mix', manifests: ['mix.exs', 'mix.lock'] }];
