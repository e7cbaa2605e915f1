import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseIgnoreFile } from '../syntax/ignore-file.ts';
import { LIMITS } from '../syntax/limits.ts';
import { compileIgnore, type IgnoreRules } from '../syntax/patterns.ts';
import { type SourceFile, sourceFile } from '../syntax/source-file.ts';

const ABSENT = ['ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP'];
const CHUNK_BYTES = 16 * 1024;

export function unlessAbsent(error: unknown): undefined {
  if (ABSENT.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
  throw error;
}

/** Stops just past the limit on size, which is enough for a parser to refuse the file. `name` is shown in messages. */
export function readLocalFile(path: string, name: string = path): SourceFile | undefined {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    const chunks: Buffer[] = [];
    for (let size = 0, length = 1; length > 0 && size <= LIMITS.fileSize.most; size += length) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      length = readSync(file, chunk);
      chunks.push(chunk.subarray(0, length));
    }
    return sourceFile(name, Buffer.concat(chunks));
  } catch (error) {
    return unlessAbsent(error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** For a file that the user did not name, so a pipe is not waited on. Messages name it from the working folder. */
export function readFoundFile(path: string): SourceFile | undefined {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ? readLocalFile(path, relative('.', path)) : undefined;
}

/** A Dockerfile's own ignore file wins over that of its context. */
export function ignoreFileOf(dockerfile: string, context: string): SourceFile | undefined {
  return readFoundFile(`${dockerfile}.dockerignore`) ?? readFoundFile(join(context, '.dockerignore'));
}

export function ignoreRulesOf(dockerfile: string, context: string): IgnoreRules {
  const file = ignoreFileOf(dockerfile, context);
  return compileIgnore(file ? parseIgnoreFile(file) : []);
}
