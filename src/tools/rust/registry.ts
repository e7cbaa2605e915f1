import { byPatterns, type Tool } from '../tool.ts';

export const cargoRegistry: Tool = {
  name: 'Cargo',
  downloadAt: byPatterns(/cargo\/registry\/(?:cache|src)\/[^/]+\/([^/]+?)-\d+\.\d[^/]*/),
};
