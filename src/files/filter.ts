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

export function compileFilter({ ignore, exclude = [], include }: FilterSpec): Filter {
  const excluded = compileIgnore(exclude);
  const included = include === undefined ? undefined : compileIgnore([include]);
  // Without this, a search of a stage would walk its whole filesystem.
  const names = (include ?? '').trim().split('/');
  const firstPattern = names.findIndex((name) => hasWildcard(name) || name.includes('\\'));
  const fixed = names.slice(0, firstPattern < 0 ? undefined : firstPattern);
  const leadsToIncluded = (folder: string): boolean =>
    !included || folder.split('/', fixed.length).every((name, index) => name === fixed[index]);
  return {
    takes: (path, inSource) =>
      !leavesOut(ignore, path) &&
      !leavesOut(excluded, inSource) &&
      (inSource === '' || (included?.ignores(inSource) ?? true)),
    mayHold: (path, inSource) =>
      !shutsOut(ignore, path) && !shutsOut(excluded, inSource) && (inSource === '' || leadsToIncluded(inSource)),
  };
}

function leavesOut(rules: IgnoreRules | undefined, path: string): boolean {
  return rules !== undefined && path !== '' && rules.ignores(path);
}

function shutsOut(rules: IgnoreRules | undefined, folder: string): boolean {
  return !rules?.hasExceptions && leavesOut(rules, folder);
}
