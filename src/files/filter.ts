// What the ignore file, `--exclude` and `--parents` leave of a source.
import { compileIgnore, hasWildcard, type IgnoreRules } from '../syntax/patterns.ts';

export interface FilterSpec {
  /** The context's ignore file. It counts from the root. */
  readonly ignore?: IgnoreRules | undefined;
  /** These two count from the folder that the source has matched. They never leave out the match itself. */
  readonly exclude?: readonly string[] | undefined;
  /** If it is empty, as for `COPY --parents .`, the engine takes nothing from a folder. */
  readonly include?: string | undefined;
}

/** `path` is from the root, and `inSource` from the match, for which it is empty. */
export interface Filter {
  /** A folder that is not taken for itself still comes with anything in it that is. */
  takes(path: string, inSource: string): boolean;
  /** False only if nothing in the folder is taken. */
  mayHold(path: string, inSource: string): boolean;
}

/**
 * `isWidest` goes with the path syntax `widest`. It keeps what the last matching pattern keeps, as well as
 * what the engine keeps of the ignore file.
 */
export function compileFilter(
  { ignore = compileIgnore([]), exclude = [], include }: FilterSpec,
  isWidest: boolean,
): Filter {
  const excluded = compileIgnore(exclude);
  const included = include === undefined ? undefined : compileIgnore([include]);
  const isIgnored = (path: string): boolean =>
    path !== '' &&
    (isWidest
      ? ignore.ignores(path) && (!ignore.hasExceptions || ignore.engineIgnores(path))
      : ignore.engineIgnores(path));
  const isExcluded = (inSource: string): boolean =>
    inSource !== '' && (isWidest ? excluded.ignores(inSource) : excluded.engineIgnores(inSource));
  // Without this, a search of a stage would walk its whole filesystem.
  const names = (include ?? '').trim().split('/');
  const firstPattern = names.findIndex((name) => hasWildcard(name) || name.includes('\\'));
  const fixed = names.slice(0, firstPattern < 0 ? undefined : firstPattern);
  const leadsToIncluded = (folder: string): boolean =>
    !included || folder.split('/', fixed.length).every((name, index) => name === fixed[index]);
  return {
    takes: (path, inSource) =>
      !isIgnored(path) && !isExcluded(inSource) && (inSource === '' || (included?.ignores(inSource) ?? true)),
    mayHold: (path, inSource) =>
      (ignore.hasExceptions || !isIgnored(path)) &&
      (excluded.hasExceptions || !isExcluded(inSource)) &&
      (inSource === '' || leadsToIncluded(inSource)),
  };
}
