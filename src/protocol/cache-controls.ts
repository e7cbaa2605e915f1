/** For `CACHE_ARGS.replace`: the save goes to a new place. */
export const NOTHING_REPLACED = 'none';

export const CACHE_ARGS = {
  restore: 'DIBBLE_CACHES',
  /** The image or the named context that a save is about to replace, where that is not the first of `restore`. */
  replace: 'DIBBLE_CACHES_REPLACED',
  clear: 'DIBBLE_CACHE_CLEAR',
  rerun: 'DIBBLE_RERUN',
} as const;

/** No stage's name has a colon. Those with one serve `dibble cache`, whose release may differ from the frontend's. */
export const CACHE_TARGETS = {
  save: 'dibble-caches',
  /** Restores and clears as the build args say, and gives nothing. */
  prepare: 'dibble-caches:prepare',
  /** Gives LIST_FILE. */
  list: 'dibble-caches:list',
  /** Followed by an id. Gives the cache's files. */
  export: 'dibble-caches:export=',
} as const;

export const LIST_FILE = 'caches.json';

/** LIST_FILE holds an array of these. */
export interface ListedCache {
  readonly id: string;
  readonly files: number;
  readonly bytes: number;
  readonly uses: readonly { readonly file: string; readonly line: number; readonly target: string }[];
}

/** A CI variable that is not set leaves an empty item, which is no fault. */
export function splitList(value = ''): string[] {
  return [...new Set(value.split(/[,\n]/).map((item) => item.trim()))].filter(Boolean);
}
