import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { digestOf } from '../../base/digest.ts';

export interface Descriptor {
  readonly mediaType: string;
  readonly digest: string;
  readonly size: number;
  readonly platform?: { readonly os: string; readonly architecture: string; readonly variant?: string };
}

/** An index has `manifests`, and a manifest has the other two. */
export interface Manifest {
  readonly manifests?: readonly Descriptor[];
  readonly config?: Descriptor;
  readonly layers?: readonly Descriptor[];
}

/** An OCI layout that buildx writes to again and again. As to a registry, it sends only the blobs that are not there. */
export class OciFolder {
  constructor(readonly path: string) {}

  get hasIndex(): boolean {
    return existsSync(join(this.path, 'index.json'));
  }

  /** A layer cache with no records, which buildx's next export replaces. */
  writeEmptyCache(): void {
    mkdirSync(join(this.path, 'blobs', 'sha256'), { recursive: true });
    const write = (mediaType: string, content: object): Descriptor => {
      const text = JSON.stringify(content);
      const blob = { mediaType, digest: digestOf(text), size: Buffer.byteLength(text) };
      writeFileSync(this.pathOf(blob), text);
      return blob;
    };
    const config = write('application/vnd.buildkit.cacheconfig.v0', {});
    const mediaType = 'application/vnd.oci.image.manifest.v1+json';
    const manifest = write(mediaType, { schemaVersion: 2, mediaType, config, layers: [] });
    const manifests = [{ ...manifest, annotations: { 'org.opencontainers.image.ref.name': 'latest' } }];
    writeFileSync(join(this.path, 'index.json'), JSON.stringify({ schemaVersion: 2, manifests }));
  }

  /** What was written last. */
  latest(): Descriptor {
    return JSON.parse(readFileSync(join(this.path, 'index.json'), 'utf8')).manifests.at(-1);
  }

  pathOf({ digest }: Descriptor): string {
    return join(this.path, 'blobs', digest.replace(':', '/'));
  }

  text(blob: Descriptor): string {
    return readFileSync(this.pathOf(blob), 'utf8');
  }

  manifest(blob: Descriptor): Manifest {
    return JSON.parse(this.text(blob));
  }

  /** `root` and all that it refers to. */
  blobsOf(root: Descriptor): Descriptor[] {
    if (!/\.(?:index|manifest|manifest\.list)\.v\d\+json$/.test(root.mediaType)) return [root];
    const { manifests = [], config, layers = [] } = this.manifest(root);
    return [root, ...manifests.flatMap((child) => this.blobsOf(child)), ...(config ? [config] : []), ...layers];
  }

  keepOnly(blobs: readonly Descriptor[]): void {
    const kept = new Set(blobs.map((blob) => this.pathOf(blob)));
    const folder = join(this.path, 'blobs', 'sha256');
    for (const name of readdirSync(folder)) if (!kept.has(join(folder, name))) rmSync(join(folder, name));
  }
}
