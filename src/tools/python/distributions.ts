// What pip, uv, Poetry and PDM install: https://packaging.python.org/specifications/recording-installed-packages/
import { posix } from 'node:path';
import { canonicalName } from '../../protocol/seeds.ts';
import { byPatterns, type Claim, type Tool } from '../tool.ts';

const RECORD = /\/([^/-]+)-[^/]*\.dist-info\/RECORD$/;
/** A package that bundles others keeps their records too. */
const BUNDLED = /-packages\/[^/]+\/.*\.dist-info\/RECORD$/;
/** A row of CSV starts with the path. */
const FIRST_FIELD = /^"((?:[^"]|"")*)"|^([^,\r\n]+)/gm;

/** The absolute paths in the RECORD of a `.dist-info` folder. */
export function recordedFiles(folder: string, record: string): string[] {
  const site = posix.dirname(folder);
  return Array.from(record.matchAll(FIRST_FIELD), ([, quoted = '', bare]) =>
    posix.resolve(site, bare ?? quoted.replaceAll('""', '"')),
  );
}

export const pythonDistributions: Tool = {
  name: 'Python',
  index: {
    isAt: (path: string): boolean => RECORD.test(path) && !BUNDLED.test(path),
    read(path: string, text: string): Claim[] {
      const folder = posix.dirname(path);
      const files = recordedFiles(folder, text);
      return [{ owner: { id: folder, name: canonicalName(RECORD.exec(path)?.[1] ?? '') }, files, folders: [folder] }];
    },
  },
  /** For eggs, and whatever else no record names. */
  packageAt: byPatterns(/\/(?:site|dist)-packages\/([^/.-]+)[^/]*/),
  timeRecorders: [
    // Numba's cache, and bytecode under PYTHONPYCACHEPREFIX. Bytecode beside its source is given the new time.
    { isAt: (path) => /\.nbi$|(?<!\/__pycache__)\/[^/]+\.cpython-\d+[^/]*\.pyc$/.test(path), records: /\.py$/ },
  ],
};
