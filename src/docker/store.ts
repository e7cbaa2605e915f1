import type { Descriptor } from './registry/manifests.ts';

/** The image of one platform. */
export interface PlatformImage {
  /** In a registry, that of its own manifest. In the local engine, the image ID. */
  readonly digest: string;
  readonly platform: { readonly os: string; readonly architecture: string; readonly variant?: string | undefined };
  readonly labels: Readonly<Record<string, string>>;
  /** Of its layers, before compression. */
  readonly diffIds: readonly string[];
  /** The media type of each layer. Only a registry has these. */
  readonly layerTypes: readonly string[];
  /** What an index lists for it: itself, and its attestations. Only a registry has these. */
  readonly descriptors: readonly Descriptor[];
}

/** What a tag points at. */
export interface StoredImage {
  readonly digest: string;
  readonly images: readonly PlatformImage[];
}

/** Where the tags are: a registry, or the local engine. `repository` includes the registry's host. */
export interface ImageStore {
  /** Completes "... is in". */
  readonly description: string;
  /** Gives `undefined` when the store says that there is no such tag, or hides it from a good login. Any other doubt throws. */
  digestOf(repository: string, tag: string): Promise<string | undefined>;
  read(repository: string, digest: string): Promise<StoredImage>;
  /** Points a tag at an image that the store already holds. No layer moves. */
  tag(repository: string, digest: string, tag: string): Promise<void>;
  /** Neither of these two fails. receipts.ts says what a receipt is. */
  hasReceipt(repository: string, receipt: string): Promise<boolean>;
  addReceipt(repository: string, receipt: string): Promise<void>;
}

export async function findImage(store: ImageStore, repository: string, tag: string): Promise<StoredImage | undefined> {
  const digest = await store.digestOf(repository, tag);
  return digest === undefined ? undefined : store.read(repository, digest);
}
