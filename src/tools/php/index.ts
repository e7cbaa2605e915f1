import type { Tool } from '../tool.ts';
import { composer } from './composer.ts';

export const PHP: readonly Tool[] = [composer, { name: 'Composer', manifests: ['composer.json', 'composer.lock'] }];
