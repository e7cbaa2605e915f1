import { byPatterns, type Tool } from '../tool.ts';

export const goModules: Tool = {
  name: 'Go',
  downloadAt: byPatterns(/\/pkg\/mod\/cache\/download\/([^@]+)\/@v(?=\/)/, /\/pkg\/mod\/([^@]+)@v[^/]+/),
};
