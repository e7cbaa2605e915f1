import { byPatterns, type Tool } from '../tool.ts';

export const hex: Tool = {
  name: 'Hex',
  downloadAt: byPatterns(/\/\.hex\/packages\/[^/]+\/([^/]+?)-\d[^/]*/),
};
