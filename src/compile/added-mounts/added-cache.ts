import type { CacheMount } from '../../llb/exec.ts';

export const ID_PREFIX = '/dibble-added-';

/** A cache as a whole. A step may mount it in parts. */
export interface AddedCache {
  /** For messages. */
  readonly name: string;
  readonly mount: CacheMount;
  /** The empty files and folders that it starts with. */
  readonly placeholders: readonly string[];
}

export function isAdded({ id }: CacheMount): boolean {
  return id.includes(ID_PREFIX);
}
