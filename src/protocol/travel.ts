// What the frontend and the helper say to each other of a cache mount that travels with the layer cache.
import type { Mounted } from './caches.ts';

/** A pack has the contents that no earlier pack had, and a listing of the whole mount. */
export const PACK_FILES = { contents: 'contents', listing: 'listing' } as const;

/** Of one mount's files. A larger one stays behind. */
export const MOST_TRAVELLING_BYTES = 8e9;

export interface Pack {
  /** No two packs have the same, so a step that has it in its definition means the same files on every builder. */
  readonly id: string;
  /** Of its contents. */
  readonly bytes: number;
  readonly listingDigest: string;
}

export interface SendRequest {
  readonly name: string;
  readonly targets: readonly Mounted[];
  /** The latest pack that travels. If the mount does not stem from it, all is packed. */
  readonly latest: string | undefined;
}

export type SendReport =
  | { readonly kind: 'unchanged' }
  | { readonly kind: 'too-large' }
  /** `needs` are the ids of the earlier packs that its listing refers to. */
  | { readonly kind: 'packed'; readonly pack: Pack; readonly needs: readonly string[] };

/** Each pack is mounted under its id. */
export interface ReceiveRequest {
  readonly name: string;
  readonly latest: Pack;
  /** The empty files and folders that a new mount has. */
  readonly placeholders: readonly string[];
}
