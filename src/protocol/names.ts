// The names by which users, the CLI and the frontend speak to each other.

/** Images, with commas between, that are in the engine alone. `--pull` does not look for them in a registry. */
export const LOCAL_IMAGES_ARG = 'DIBBLE_LOCAL_IMAGES';

export const MANAGED_TAG = 'DIB_MANAGED_VERSION';

/** The named context that holds a git directory. */
export const GIT_CONTEXT = 'dibble-git';

/** The full hash behind the four words of the tag. */
export const HASH_LABEL = 'dibble.hash';

/** The build context's folder in the repository. */
export const GIT_PREFIX_ARG = 'DIBBLE_GIT_PREFIX';

/** `on`, `off` or `renew`. */
export const SEED_ARG = 'DIBBLE_SEED';

export const SCOPE_ARG = 'DIBBLE_SEED_SCOPE';

/** The words for what Dibble does by itself, such as `layers`. */
export const AUTO_ARG = 'DIBBLE_AUTO';

export const MAX_LAYERS_ARG = 'DIBBLE_MAX_LAYERS';

/** Brings the helper a text that is no part of its step's cache key. BuildKit leaves proxy settings out of that. */
export const UNKEYED_VARIABLE = { name: 'ftp_proxy', field: 'ftpProxy' } as const;
