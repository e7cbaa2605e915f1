import { byPatterns, type Tool } from '../tool.ts';

export const cargo: Tool = {
  name: 'Cargo',
  downloadAt: byPatterns(/cargo\/registry\/(?:cache|src)\/[^/]+\/([^/]+?)-\d+\.\d[^/]*/),
};
