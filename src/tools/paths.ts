import { posix } from 'node:path';
import { UNKNOWN } from '../shell/command.ts';
import { quote } from '../syntax/go-text.ts';
import { compileWildcard, hasWildcard, isWellFormed } from '../syntax/patterns.ts';

/** A name with a control character in it could pass for more of the progress output. */
export function showPath(path: string, from?: string): string {
  return `${/[\p{C}\]]/u.test(path) ? quote(path) : path}${from === undefined ? '' : ` in ${from}`}`;
}

/** Both are absolute and tidy. A folder is within itself. */
export function isWithin(path: string, folder: string): boolean {
  return folder === '/' || `${path}/`.startsWith(`${folder}/`);
}

/** How a path of a command, with its wildcards and unknown parts, may lie to a real one. */
export interface Reach {
  /** It may be that path, or lie below it. */
  isAtOrBelow(path: string): boolean;
  /** The same, or it may hold that path. */
  overlaps(path: string): boolean;
}

export function reachOf(pattern: string): Reach {
  const names = pattern.split('/').filter(Boolean);
  const unknownAt = names.findIndex((name) => name.includes(UNKNOWN) || name === '**' || !isWellFormed(name));
  const matchers = names
    .slice(0, unknownAt < 0 ? undefined : unknownAt)
    .map((name) => (hasWildcard(name) ? compileWildcard(name) : (other: string) => other === name));
  const namesOf = (path: string): string[] => path.split('/').filter(Boolean);
  const overlaps = (path: string): boolean => namesOf(path).every((name, index) => matchers[index]?.(name) ?? true);
  return {
    overlaps,
    isAtOrBelow: (path) => overlaps(path) && (unknownAt >= 0 || namesOf(path).length <= names.length),
  };
}

/** Tells quickly whether a folder holds any of many paths. */
export function holdsAnyOf(paths: Iterable<string>): (folder: string) => boolean {
  const holders = new Set<string>();
  for (const path of paths) for (let at = path; !holders.has(at); at = posix.dirname(at)) holders.add(at);
  return (folder) => holders.has(folder);
}

/** `name` in a folder, and in each folder above it. */
export function inEachParent(folder: string, name: string): string[] {
  const own = posix.join(folder, name);
  return folder === '/' ? [own] : [own, ...inEachParent(posix.dirname(folder), name)];
}
