import { closeSync, lstatSync, openSync, readlinkSync, readSync, statSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { diskPath } from '../base/system/file-names.ts';
import { followLinksSync } from '../files/links.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { parseIgnoreFile } from '../syntax/ignore-file.ts';
import { LIMITS } from '../syntax/limits.ts';
import { compileIgnore, type IgnoreRules } from '../syntax/patterns.ts';
import { type SourceFile, sourceFile } from '../syntax/source-file.ts';
import { ignoreFilesOf } from './dockerfiles.ts';

const ABSENT = ['ENOENT', 'ENOTDIR', 'EISDIR'];
const CHUNK_BYTES = 16 * 1024;

export function unlessAbsent(error: unknown): undefined {
  if (ABSENT.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
  throw error;
}

/** Stops just past the limit on size, which is enough for a parser to refuse the file. `name` is shown in messages. */
export function readLocalFile(path: string, name: string = path): SourceFile | undefined {
  let file: number | undefined;
  try {
    file = openSync(diskPath(path), 'r');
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
  return statSync(diskPath(path), { throwIfNoEntry: false })?.isFile()
    ? readLocalFile(path, relative('.', path))
    : undefined;
}

/** The same, for a file whose loss would change the result: a link that leads nowhere is an error. */
export function readIfPresent(path: string): SourceFile | undefined {
  const [file, target] = [readFoundFile(path), linkTargetOf(path)];
  if (file || target === undefined || statSync(path, { throwIfNoEntry: false })) return file;
  throw new BuildError('context', `${relative('.', path)} is a link to ${target}, which does not exist`, {
    hint: 'Point it at a file, or remove it.',
  });
}

export function linkTargetOf(path: string): string | undefined {
  try {
    return lstatSync(diskPath(path)).isSymbolicLink() ? readlinkSync(diskPath(path)) : undefined;
  } catch (error) {
    return unlessAbsent(error);
  }
}

/** The one that the engine applies. `onLost` takes a link that it cannot follow. */
export function ignoreFileOf(
  dockerfile: string,
  context: string,
  onLost?: (path: string) => void,
): SourceFile | undefined {
  for (const { folder, name } of ignoreFilesOf({ folder: dirname(dockerfile), name: basename(dockerfile) }, context)) {
    const real = followLinksSync(name, (path) => linkTargetOf(join(folder, path)));
    const file = readFoundFile(join(folder, real));
    if (file) return file;
    if (real !== name) onLost?.(relative('.', join(folder, name)));
  }
  return undefined;
}

export function ignoreRulesOf(dockerfile: string, context: string, onLost?: (path: string) => void): IgnoreRules {
  const file = ignoreFileOf(dockerfile, context, onLost);
  return compileIgnore(file ? parseIgnoreFile(file) : []);
}
