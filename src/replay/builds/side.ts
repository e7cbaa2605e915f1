// One series of builds, which shares no cache key, cache mount, checkout or registry with any other.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { isAbsolute, join, relative } from 'node:path';
import { savedBytes } from '../../base/stray-bytes.ts';
import type { Resources } from '../../base/system/resources.ts';
import { DockerError, docker, explainFailure } from '../../docker/client.ts';
import { GIT_PREFIX_ARG } from '../../protocol/names.ts';
import { joinFields } from '../../syntax/csv.ts';
import { Checkout } from '../history/checkout.ts';
import { WITHOUT_REPOSITORY } from '../history/git.ts';
import { type Descriptor, OciFolder } from '../image/oci-folder.ts';
import type { BuildCost } from '../result.ts';
import { BuildEvents } from './build-events.ts';
import type { ReplayBuilder } from './builder.ts';
import { type BuildArgs, type BuildRecipe, planOf } from './dockerfiles.ts';
import { saltDockerfile } from './salt.ts';

export interface SideSetup extends Resources {
  /** The top of the user's working tree, the context's folder in it, and our copy of its history. */
  readonly repository: { readonly root: string; readonly prefix: string; readonly gitFolder: string };
  readonly builder: ReplayBuilder;
  /** For `docker buildx build`. */
  readonly args: readonly string[];
  readonly buildArgs: BuildArgs;
  readonly namedContexts: ReadonlyMap<string, string>;
  readonly exportsCache: boolean;
}

export interface SideBuild {
  readonly cost: BuildCost;
  /** Absent if the build failed. */
  readonly output?: {
    readonly image: Descriptor;
    readonly metadata: Readonly<Record<string, unknown>>;
    readonly originalLines: ReadonlyMap<number, number>;
  };
}

export class Side {
  readonly id: string = randomBytes(8).toString('hex');
  readonly images: OciFolder;
  readonly checkout: Checkout;
  private readonly salt: string;
  private readonly folder: string;
  private readonly cache: OciFolder;
  /** The digests that this side's registry has, from images and from caches. */
  private readonly pushed = new Set<string>();
  private readonly uploaded = new Set<string>();

  /** With `cacheOf`, it has that side's cache keys and cache mounts. */
  constructor(
    private readonly setup: SideSetup,
    cacheOf?: Side,
  ) {
    this.salt = cacheOf?.salt ?? `replay-${this.id}`;
    this.folder = join(setup.scratch, this.id);
    mkdirSync(this.folder);
    this.images = new OciFolder(join(this.folder, 'images'));
    this.cache = new OciFolder(join(this.folder, 'cache'));
    this.checkout = new Checkout(join(this.folder, this.salt), setup.repository, setup);
  }

  /** On an empty builder the checkout is new too, as in CI. */
  async checkOut(commit: string): Promise<void> {
    if (this.setup.builder.empty) this.checkout.remove();
    await this.checkout.moveTo(commit);
  }

  async build(recipe: BuildRecipe, ownArgs: readonly string[], onStep: (name: string) => void): Promise<SideBuild> {
    const { builder, signal, buildArgs, args } = this.setup;
    const { text, originalLines } = saltDockerfile(planOf(recipe.dockerfile, buildArgs), this.salt);
    const dockerfile = this.writeDockerfile(recipe, text);
    const metadataFile = join(this.folder, 'metadata.json');
    const command = [
      ...['buildx', 'build', ...args, ...ownArgs, ...this.contextArguments(), ...this.outputArguments()],
      // This salts the RUN of a base image's ONBUILD, which comes before any line of the Dockerfile.
      `--add-host=${this.salt}:127.0.0.1`,
      `--build-arg=BUILDKIT_CACHE_MOUNT_NS=${this.salt}`,
      // The salt's lines must not fail a Dockerfile that makes errors of its checks.
      '--build-arg=BUILDKIT_DOCKERFILE_CHECK=error=false',
      ...[`--file=${dockerfile}`, `--metadata-file=${metadataFile}`, '--progress=rawjson', '--', this.context()],
    ];
    await builder.empty?.();

    const events = new BuildEvents(onStep);
    const env = { ...builder.env, ...WITHOUT_REPOSITORY };
    const start = performance.now();
    const result = await docker(command, { env, signal, onStderrLine: (line) => events.add(line) });
    const seconds = Number(((performance.now() - start) / 1000 - events.cacheExportSeconds).toFixed(3));
    if (result.status === 'missing' || signal.aborted) throw new DockerError('build', result);
    const ran = events.stepsRun.filter((name) => !name.includes(`${this.salt}-`)).map((name) => this.unsalted(name));
    if (result.status !== 'ok')
      return { cost: { seconds, pushed: 0, ran, error: this.unsalted(events.failure || explainFailure(result)) } };

    const metadata = JSON.parse(readFileSync(metadataFile, 'utf8'));
    const image: Descriptor = metadata['containerimage.descriptor'];
    const pushed = this.upload(this.images, image, this.pushed);
    const cache = this.setup.exportsCache ? this.upload(this.cache, this.cache.latest(), this.uploaded) : undefined;
    return { cost: { seconds, pushed, cache, ran }, output: { image, metadata, originalLines } };
  }

  /** Text from a build, as it would read without the salt. */
  unsalted(text: string): string {
    return text.replaceAll(`"/.${this.salt}*", `, '').replaceAll(`/.${this.salt}* `, '');
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Gives the bytes that are new to the registry. A cache gets the layers of the images for nothing. */
  private upload(store: OciFolder, root: Descriptor, known: Set<string>): number {
    const blobs = store.blobsOf(root);
    let bytes = 0;
    for (const { digest, size } of blobs) {
      if (!known.has(digest) && !this.pushed.has(digest)) bytes += size;
      known.add(digest);
    }
    store.keepOnly(blobs);
    return bytes;
  }

  /** An ignore file beside the Dockerfile takes the place of the context's own. */
  private writeDockerfile({ dockerfile, ignoreFile }: BuildRecipe, text: string): string {
    const folder = join(this.folder, 'dockerfile');
    const path = join(folder, dockerfile.file.name);
    mkdirSync(folder, { recursive: true });
    writeFileSync(path, savedBytes(text));
    writeFileSync(`${path}.dockerignore`, ignoreFile);
    return path;
  }

  /** The engine keeps one copy of a context for each name of a folder, so a subfolder gets a name of its own. */
  private context(): string {
    const { prefix } = this.setup.repository;
    if (!prefix) return this.checkout.folder;
    const link = `${this.checkout.folder}-context`;
    rmSync(link, { force: true });
    symlinkSync(join(this.checkout.folder, prefix), link, 'junction');
    return link;
  }

  /** A named context that is a folder of the repository follows the commit too. */
  private contextArguments(): string[] {
    const { repository, namedContexts } = this.setup;
    const atCommit = (value: string): string => {
      const inside = existsSync(value) ? relative(repository.root, realpathSync(value)) : '..';
      const copy = join(this.checkout.folder, inside);
      return !/^\.\.(?:[\\/]|$)/.test(inside) && !isAbsolute(inside) && existsSync(copy) ? copy : value;
    };
    return [
      ...Array.from(namedContexts, ([name, value]) => `--build-context=${name}=${atCommit(value)}`),
      ...(repository.prefix ? [`--build-arg=${GIT_PREFIX_ARG}=${repository.prefix.slice(0, -1)}`] : []),
    ];
  }

  private outputArguments(): string[] {
    const { builder, exportsCache } = this.setup;
    const importsCache = builder.empty && exportsCache;
    // buildx drops the import of a folder that has no cache, and a build that imports none packs no mount.
    if (importsCache && !this.cache.hasIndex) this.cache.writeEmptyCache();
    return [
      `--output=${joinFields(['type=oci', 'tar=false', `dest=${this.images.path}`])}`,
      '--provenance=false',
      ...(exportsCache ? [`--cache-to=${joinFields(['type=local', 'mode=max', `dest=${this.cache.path}`])}`] : []),
      ...(importsCache ? [`--cache-from=${joinFields(['type=local', `src=${this.cache.path}`])}`] : []),
    ];
  }
}
