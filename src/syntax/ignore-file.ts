import { posix } from 'node:path';
import { BuildError, within } from './diagnostic.ts';
import { checkFile } from './limits.ts';
import { isWellFormed } from './patterns.ts';
import type { SourceFile } from './source-file.ts';

/** The patterns of a .dockerignore, cleaned and relative to the context. An exception starts with `!`. */
export function parseIgnoreFile(file: SourceFile): string[] {
  checkFile(file);
  return file.text.split('\n').flatMap((line, index) => {
    const text = line.trim();
    if (text === '' || line.startsWith('#')) return [];
    const mark = text.startsWith('!') ? '!' : '';
    const path = text.slice(mark.length).trim();
    const pattern =
      path &&
      posix
        .normalize(path)
        .replace(/(.)\/$/, '$1')
        .replace(/^\/(.)/, '$1');
    within({ file, startLine: index + 1, endLine: index + 1 }, () => {
      if (pattern === '') throw new BuildError('syntax', 'illegal exclusion pattern: "!"');
      if (!isWellFormed(pattern)) throw new BuildError('syntax', `syntax error in pattern: ${pattern}`);
    });
    return [mark + pattern];
  });
}
