import { byPatterns, type Tool } from '../tool.ts';

export const go: Tool = {
  name: 'Go',
  downloadAt: byPatterns(/\/pkg\/mod\/cache\/download\/([^@]+)\/@v(?=\/)/, /\/pkg\/mod\/([^@]+)@v[^/]+/),
};
