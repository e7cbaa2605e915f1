import type { Tool } from '../tool.ts';
import { go } from './modules.ts';

export const GO: readonly Tool[] = [go, { name: 'Go', manifests: ['go.mod', 'go.sum', 'go.work', 'go.work.sum'] }];
