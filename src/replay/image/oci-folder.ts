import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';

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
