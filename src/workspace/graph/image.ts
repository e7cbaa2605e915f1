import type { OutputPlaces } from '../hash/own-output.ts';
import type { HashedSource } from '../hash/select.ts';

/** What goes into an image's hash. Each has a digest of its own, so that a dry run can say which one changed. */
export const INPUT_KINDS = ['dockerfile', 'args', 'options', 'files', 'tests', 'parents'] as const;
export type InputDigests = Readonly<Record<(typeof INPUT_KINDS)[number], string>>;

/** One image of a repository. Lists of them have parents before children. */
export interface Image {
  /** Its `LABEL name`. */
  readonly name: string;
  /** The name under the registry, with no tag. */
  readonly repository: string;
  /** Four words. */
  readonly tag: string;
  /** The full digest behind the tag, with the version of the scheme: `v1:<hex>`. */
  readonly hash: string;
  readonly inputs: InputDigests;
  /** Absolute. Its folder is the build context. */
  readonly dockerfile: string;
  /** The Dockerfile's text and sources, as they were hashed. */
  readonly text: string;
  readonly reads: readonly HashedSource[];
  readonly outputs: OutputPlaces;
  /** The URLs of its ADDs. */
  readonly downloads: readonly string[];
  /** It takes an image or a URL from outside the tree. */
  readonly hasOutsideSources: boolean;
  /** The `--target` for this image, if it has that stage. */
  readonly target: string | undefined;
  /** Only those that the Dockerfile sets itself. */
  readonly labels: ReadonlyMap<string, string>;
  readonly extraTags: readonly string[];
  /** Its goss file, as clean UTF-8 text. */
  readonly goss: string | undefined;
  /** Absolute. */
  readonly gossFile: string | undefined;
  /** Names, sorted. */
  readonly parents: readonly string[];
  /** The parent whose layers it starts with. */
  readonly baseParent: string | undefined;
  /** Each managed reference, and the parent it means. `undefined` is an image that this tree does not build. */
  readonly references: ReadonlyMap<string, string | undefined>;
  /** It uses only what every release of Docker's frontend has, and stands on images of the tree alone. */
  readonly isPlain: boolean;
  readonly hasSeedPoints: boolean;
  readonly hasCacheMounts: boolean;
}

export function refOf(image: Image): string {
  return `${image.repository}:${image.tag}`;
}
