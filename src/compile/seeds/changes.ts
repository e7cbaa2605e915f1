// The rule that only manifests may differ from the seed.
import { posix } from 'node:path';
import type { FileRecord } from '../../protocol/seeds.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import { quote } from '../../syntax/go-text.ts';
import { compileIgnore, isWellFormed } from '../../syntax/patterns.ts';
import { isManifest } from '../../tools/manifests.ts';

export interface Change {
  readonly path: string;
  readonly kind: 'changed' | 'added' | 'removed';
}

/** Git keeps no such bit, so it comes from the umask of a checkout. */
export const GROUP_WRITE = 0o020;

export function readSeedFiles(patterns: readonly string[]): readonly string[] {
  const bad = patterns.find((pattern) => /^!?\s*$/.test(pattern.trim()) || !isWellFormed(pattern));
  if (bad === undefined) return patterns;
  throw new BuildError('seed', `--seed-files has a bad pattern: ${quote(bad)}`, {
    hint: 'Write it as a line of an ignore file, such as src, **/*.go or **.',
  });
}

/** A folder that came or went with its files is no change of its own. */
export function changesBetween(seed: readonly FileRecord[], today: readonly FileRecord[], ignoredBits = 0): Change[] {
  const earlier = new Map(seed.map((record) => [record.path, record]));
  const present = new Set(today.map(({ path }) => path));
  const changes: (Change & { readonly isFolder?: boolean })[] = [];
  for (const now of today) {
    const then = earlier.get(now.path);
    if (!then) changes.push({ path: now.path, kind: 'added', isFolder: now.kind === 'folder' });
    else if (!isSame(then, now, ignoredBits)) changes.push({ path: now.path, kind: 'changed' });
  }
  for (const { path, kind } of seed)
    if (!present.has(path)) changes.push({ path, kind: 'removed', isFolder: kind === 'folder' });
  const parents = new Set(changes.map(({ path }) => posix.dirname(path)));
  return changes
    .filter(({ path, isFolder }) => !(isFolder && parents.has(path)))
    .map(({ path, kind }) => ({ path, kind }));
}

function isSame(a: FileRecord, b: FileRecord, ignoredBits: number): boolean {
  const hasSameAccess =
    a.owner === b.owner && ((a.mode ^ b.mode) & ~ignoredBits) === 0 && a.attributes === b.attributes;
  return a.kind === b.kind && a.content === b.content && hasSameAccess;
}

/** The first change that some command cannot be trusted to notice. Each command has its own `--seed-files`. */
export function firstUnnoticed(
  changes: readonly Change[],
  seedFiles: readonly (readonly string[])[],
): Change | undefined {
  const allowed = seedFiles.map(compileIgnore);
  return changes.find(({ path }) => !isManifest(path) && !allowed.every((patterns) => patterns.ignores(path)));
}
