import pLimit from 'p-limit';
import { CommandError, messageOf } from '../../base/errors.ts';
import type { Built } from '../../verify/differences.ts';
import { flatten } from './flatten.ts';
import { type LayerListing, readLayerBlob } from './layer.ts';
import type { Descriptor, OciFolder } from './oci-folder.ts';

export interface LayeredImage extends Built {
  /** With several platforms, each has its files under a folder such as `/linux_arm64`, as in buildx's own exports. */
  readonly layers: readonly { readonly folder: string; readonly listing: LayerListing }[];
}

/** Other threads decompress while this one hashes. */
const BLOBS_AT_ONCE = 3;

/** Reads images, and each blob only once for as long as it stays in use. */
export class ImageReader {
  private readonly listings = new Map<string, Promise<LayerListing>>();
  private readonly inUse = new Set<string>();
  private readonly limit = pLimit(BLOBS_AT_ONCE);

  constructor(private readonly signal: AbortSignal) {}

  async read(store: OciFolder, root: Descriptor): Promise<LayeredImage> {
    const manifests = store.manifest(root).manifests ?? [root];
    const platforms = await Promise.all(
      manifests.map(async (manifest) => {
        const { config, layers = [] } = store.manifest(manifest);
        const { os, architecture, variant } = manifest.platform ?? {};
        const name = manifests.length > 1 ? [os, architecture, variant].filter(Boolean).join('_') : '';
        const listings = await Promise.all(layers.map((layer) => this.listingOf(store, layer)));
        return { name, folder: name && `/${name}`, config: config ? store.text(config) : '{}', listings };
      }),
    );
    const files = platforms.flatMap(({ folder, listings }) =>
      Array.from(flatten(listings), ([path, facts]) => [folder + path, facts] as const),
    );
    return {
      files: new Map(files),
      configs: Object.fromEntries(platforms.map(({ name, config }) => [name, config])),
      layers: platforms.flatMap(({ folder, listings }) => listings.map((listing) => ({ folder, listing }))),
    };
  }

  /** Drops the layers that no image has had since the last call. */
  forgetUnused(): void {
    for (const digest of this.listings.keys()) if (!this.inUse.has(digest)) this.listings.delete(digest);
    this.inUse.clear();
  }

  private listingOf(store: OciFolder, layer: Descriptor): Promise<LayerListing> {
    const read = async (): Promise<LayerListing> => {
      try {
        return await readLayerBlob(store.pathOf(layer), layer.mediaType, this.signal);
      } catch (error) {
        throw new CommandError(`Could not read the layer ${layer.digest}: ${messageOf(error)}.`);
      }
    };
    const listing = this.listings.get(layer.digest) ?? this.limit(read);
    this.listings.set(layer.digest, listing);
    this.inUse.add(layer.digest);
    return listing;
  }
}
