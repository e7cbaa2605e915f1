// Go's cache is keyed by the files in a package's own folder. It misses what C and assembly include from elsewhere.
import { posix } from 'node:path';
import type { Command } from '../../shell/command.ts';
import { isWithin } from '../paths.ts';
import type { Files, SeededStep } from '../seeding/seeder.ts';
import { commandsBefore, mayFetchLibraries, projectFiles } from '../seeding/store-plans.ts';
import { NATIVE_ENDINGS } from './build-cache.ts';

const NATIVE = new RegExp(`(?:${NATIVE_ENDINGS.map((ending) => `\\${ending}`).join('|')})$`, 'i');
/** cgo compiles against these, and tries to link with them. */
const LIBRARY = /\.(?:a|o|so(?:\.\d+)*)$/;
const GO_OR_GIT = /\.go$|\/go\.(?:mod|sum|work|work\.sum)$|\/\.git\//;
const DIRECTIVE = /(?:^[ \t/*]*#[ \t]*(?:include(?:_next)?|import|embed)|\.incbin|\.include)[ \t]*([<"\\A-Z].*)/gm;

/** `folders` hold the project's modules. `modules` is the module cache, where a path has the same content for good. */
export function mayIncludeChange(
  step: SeededStep,
  command: Command,
  folders: readonly string[],
  modules: string,
): boolean {
  const hasCgo = command.env.get('CGO_ENABLED') !== '0';
  const writesHeaders = (other: Command): boolean =>
    [...other.words, ...other.redirects.writes].some((word) => NATIVE.test(word)) ||
    (hasCgo && mayFetchLibraries(other));
  if (commandsBefore(step, command).some(writesHeaders)) return true;

  const changed = step.changedPaths.filter((path) => !GO_OR_GIT.test(path) && !isWithin(path, modules));
  if (changed.length === 0) return false;
  if (changed.some((path) => NATIVE.test(path) || (hasCgo && LIBRARY.test(path)))) return true;
  const names = new Set(changed.map((path) => posix.basename(path)));
  for (const folder of folders)
    for (const path of projectFiles(step.today, folder, (inner) => inner !== modules))
      if (includesOtherFile(nativeText(step.today, path, hasCgo), names)) return true;
  return false;
}

function nativeText(files: Files, path: string, hasCgo: boolean): string {
  if (!hasCgo) return /\.(?:s|h|inc)$/.test(path) ? (files.text(path) ?? '') : '';
  const text = NATIVE.test(path) || path.endsWith('.go') ? (files.text(path) ?? '') : '';
  return path.endsWith('.go') ? text.slice(0, text.lastIndexOf('"C"') + 1) : text;
}

/** A macro may name any file. So may a file that does not look like C, as this search does not read it. */
function includesOtherFile(text: string, changedNames: ReadonlySet<string>): boolean {
  return [...text.matchAll(DIRECTIVE)].some(([, operand = '']) => {
    const standardHeader = /^<([\w/]+)>/.exec(operand)?.[1];
    if (standardHeader) return changedNames.has(posix.basename(standardHeader));
    return !NATIVE.test(/^[<"]([^>"]+)/.exec(operand)?.[1] ?? '');
  });
}
