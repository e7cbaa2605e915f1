/** What the frontend and the helper's cache verbs say to each other. Both ship in one image. */

/** Where the helper finds its mounts. */
export const CACHE_MOUNTS = {
  /** The cache. A verb that takes several finds them at `<this>/0`, `<this>/1` and so on. */
  cache: '/caches/cache',
  /** The files that the cache starts from. */
  base: '/caches/base',
  /**
   * `<this>/<name>` is a locked cache mount of our own. It notes the saves that the cache of that name holds, and its
   * lock makes saves and restores of that cache take turns.
   */
  ledger: '/caches/ledger',
  /** A save. */
  saved: '/caches/saved',
  /** Out: REPORT_FILE, or a verb's files. */
  out: '/caches/out',
} as const;

export const REPORT_FILE = 'report.json';

/** The version of SavedCache, of the archive, and of how a cache's name is made. Saves outlive releases. */
export const SAVE_FORMAT = 1;

/** `<name>.json` in a save, beside the archive `<name>.tar`. */
export interface SavedCache extends Packed {
  readonly format: typeof SAVE_FORMAT;
  readonly name: string;
  readonly id: string;
  /** For a cache with `from=`: the digest of the files that it started from. */
  readonly baseDigest?: string | undefined;
  /** Whose build saved it. Only in the label of an image, and absent from older saves. */
  readonly platform?: string | undefined;
}

export interface Packed {
  /** `sha256:...` of the archive. */
  readonly digest: string;
  readonly archiveBytes: number;
  /** Files, folders and links. */
  readonly entries: number;
}

/** Where a step mounts a cache, or the folder `source` of it. */
export interface Mounted {
  readonly target: string;
  readonly source?: string | undefined;
}

export interface InspectRequest {
  readonly names: readonly string[];
  /** For each name, where steps mount that cache. */
  readonly targets: readonly (readonly Mounted[])[];
}

/** `cache-probe` reports one of these for each name. */
export interface Probe {
  /** The digests of the saves that the cache holds. */
  readonly held: readonly string[];
  /** The user has cleared it, and it has been neither saved nor restored since. */
  readonly isCleared: boolean;
}

/** `cache-measure` reports one of these for each name. */
export interface Measure {
  readonly files: number;
  readonly bytes: number;
  /** Differs once anything in the cache has changed. */
  readonly fingerprint: string;
  /** The paths in it that a save leaves out. */
  readonly credentials: readonly string[];
}

export interface PackRequest extends Pick<SavedCache, 'name' | 'id' | 'baseDigest'> {
  readonly targets: readonly Mounted[];
}

export interface UnpackRequest {
  /** The archive's path in the save. */
  readonly archive: string;
  readonly saved: SavedCache;
}

export interface UnpackReport {
  /** Why nothing, or not all, was restored. */
  readonly problem?: string;
  /** The fault is the archive's own, so no later try will do better. */
  readonly isDamaged?: boolean;
}

/** `cache-reset` follows a clearing. It brings a cache back to its base, if it has one. */
export interface ResetRequest {
  readonly name: string;
  readonly hasBase: boolean;
}

export interface ExportRequest {
  /** The folder in `out` to fill, or empty for `out` itself. */
  readonly folder: string;
}
