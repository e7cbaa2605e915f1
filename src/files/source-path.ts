// The path of a source, as the names to look for.

import { posix } from 'node:path';
import { memoized } from '../base/memo.ts';
import { compileWildcard, hasWildcard } from '../syntax/patterns.ts';

/**
 * - `literal`: as a bind mount reads its source.
 * - `wildcards`: as COPY and ADD do.
 * - `widest`: all that either could mean, with links followed at every name.
 */
export type PathSyntax = 'literal' | 'wildcards' | 'widest';

/** One name of a path: either a test for each name in a folder, or the few names that it can be. */
export type NamePattern = { readonly matches: (name: string) => boolean } | { readonly spellings: readonly string[] };

export interface SourcePath {
  /** The part before the first wildcard. The engine follows links in it, and takes a backslash as it is. */
  readonly fixed: string;
  /** The rest. Here a backslash escapes, `**` is `*`, and the engine follows a link only at the last name. */
  readonly patterns: readonly NamePattern[];
}

export function parseSourcePath(source: string, syntax: PathSyntax): SourcePath {
  const names = posix.join('/', source).split('/').filter(Boolean);
  if (syntax === 'widest') return { fixed: '', patterns: names.map(widestPattern) };
  const firstWildcard = syntax === 'wildcards' ? names.findIndex(hasWildcard) : -1;
  const patterns = firstWildcard < 0 ? [] : names.splice(firstWildcard).map(enginePattern);
  return { fixed: names.join('/'), patterns };
}

/** Tests names against the last name of a COPY source, which has no wildcard before that. */
export function compileLastName(name: string): (name: string) => boolean {
  return hasWildcard(name) ? compileWildcard(name) : (other) => other === name;
}

/** `--parents` copies from the folder before `/./`, or from the root, and reads the rest as an ignore file would. */
export function splitAtPivot(written: string): { source: string; include: string } {
  const pivot = written.indexOf('/./');
  const kept = posix.join('/', pivot === -1 ? written : written.slice(pivot + 3));
  return { source: pivot === -1 ? '' : written.slice(0, pivot), include: kept.slice(1).replace(/\/$/, '') };
}

function enginePattern(name: string): NamePattern {
  // A history asks about the same names again for each commit.
  return hasWildcard(name) ? { matches: memoized(compileWildcard(name)) } : { spellings: [unescaped(name)] };
}

function widestPattern(name: string): NamePattern {
  if (!hasWildcard(name)) return { spellings: [...new Set([unescaped(name), name])] };
  const matches = compileWildcard(name);
  return { matches: (other) => other === name || matches(other) };
}

function unescaped(name: string): string {
  return name.replace(/\\(.)/g, '$1');
}

/** A guess from its extension, for decisions on which no file of the image depends. */
export function looksLikeFile(source: string): boolean {
  return /[^/]\.[a-z]+$/i.test(source);
}
