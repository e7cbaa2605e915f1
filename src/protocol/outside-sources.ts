// What only the builder knows of an image's sources. `dibble build` asks for it, and the frontend writes it in a label.
// A CLI and a frontend of different releases may meet, and the label is stored in users' images.

export const SOURCES_ARG = 'DIBBLE_SOURCES';
export const SOURCES_LABEL = 'dibble.sources';
/** The same text, in the result's metadata. The engine passes on keys with this prefix. */
export const SOURCES_KEY = 'frontend.dibble.sources';

/** Both hold the short names of images that named contexts replace. */
export interface SourcesRequest {
  /** The hash covers these, with their triggers. */
  readonly parents: readonly string[];
  readonly outsiders: readonly string[];
}

/** What the ONBUILD triggers of outside bases take from the build. */
export interface TriggerInputs {
  /** Paths of the context, which may hold wildcards. */
  readonly reads: readonly string[];
  readonly args: readonly string[];
}

export interface OutsideSources {
  /** By name, the digest of each image that was not pinned. It is empty where the engine gave none. */
  readonly images: Readonly<Record<string, string>>;
  /** `<URL> <digest or commit>` for each ADD that was not pinned. The URL has no credentials and no query. */
  readonly downloads: readonly string[];
  readonly triggers: TriggerInputs;
}

export const NO_TRIGGERS: TriggerInputs = { reads: [], args: [] };
