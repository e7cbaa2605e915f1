// What pip, uv, Poetry and PDM install: https://packaging.python.org/specifications/recording-installed-packages/
import { posix } from 'node:path';
import { canonicalName } from '../../protocol/seeds.ts';
import { byPatterns, type Claim, type Tool } from '../tool.ts';

const RECORD = /\/([^/-]+)-[^/]*\.dist-info\/RECORD$/;
/** A package that bundles others keeps their records too. */
const BUNDLED = /-packages\/[^/]+\/.*\.dist-info\/RECORD$/;
/** A row of CSV starts with the path. */
const FIRST_FIELD = /^"((?:[^"]|"")*)"|^([^,\r\n]+)/gm;

export const pythonDistributions: Tool = {
  name: 'Python',
  index: {
    isAt: (path: string): boolean => RECORD.test(path) && !BUNDLED.test(path),
    read(path: string, text: string): Claim[] {
      const folder = posix.dirname(path);
      const site = posix.dirname(folder);
      const written = Array.from(
        text.matchAll(FIRST_FIELD),
        ([, quoted, bare]) => bare ?? quoted?.replaceAll('""', '"'),
      );
      const files = written.map((file = '') => posix.resolve(site, file));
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
