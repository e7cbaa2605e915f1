import pLimit from 'p-limit';
import type * as z from 'zod/mini';
import { digestOf } from '../../base/digest.ts';
import { CommandError } from '../../base/errors.ts';
import { parseJson } from '../../base/json.ts';
import { Memo } from '../../base/memo.ts';
import type { LocalReceipts } from '../receipts.ts';
import type { ImageStore, PlatformImage, StoredImage } from '../store.ts';
import type { HttpResponse } from './http.ts';
import {
  ACCEPTED_TYPES,
  type Descriptor,
  hasDigest,
  ImageConfig,
  Index,
  indexOf,
  isDigest,
  Manifest,
  subjectOf,
} from './manifests.ts';
import { splitRepository } from './names.ts';
import { HiddenError, RegistrySession, type SessionOptions } from './session.ts';

export interface StoreOptions extends SessionOptions {
  readonly isReadOnly?: boolean | undefined;
  readonly receipts?: LocalReceipts;
}

const CONCURRENT_REQUESTS = 16;
const MANIFESTS = { accept: ACCEPTED_TYPES };

/** The registry has a tag, but not the image that it names. */
export class BrokenImage extends CommandError {}

/** The images of one registry, asked for directly: no Docker client or daemon takes part. */
export class RegistryStore implements ImageStore {
  readonly description = 'the registry';
  private readonly session: RegistrySession;
  private readonly limit = pLimit(CONCURRENT_REQUESTS);
  private readonly hidden = new Set<string>();
  /** Manifests and configs, by repository and digest. */
  private readonly contents = new Memo<string, HttpResponse>();

  constructor(
    host: string,
    private readonly options: StoreOptions,
  ) {
    this.session = new RegistrySession(host, options);
  }

  /** Docker Hub counts the GET of a manifest as a pull, and not its HEAD. */
  async digestOf(repository: string, tag: string): Promise<string | undefined> {
    const head = await this.ask(repository, tag, 'HEAD');
    const named = head?.headers['docker-content-digest'];
    if (!head || isDigest(named)) return named;
    const whole = await this.ask(repository, tag, 'GET');
    return whole && digestOf(whole.body);
  }

  async read(repository: string, digest: string): Promise<StoredImage> {
    const { body, headers } = await this.fetch(repository, 'manifests', digest);
    const listed = Index.safeParse(parseJson(body)).data?.manifests ?? [
      { digest, mediaType: mediaTypeOf(body, headers), size: body.length },
    ];
    const images = listed
      .filter((one) => subjectOf(one) === undefined)
      .map((one) => this.readPlatform(repository, one, listed));
    return { digest, images: await Promise.all(images) };
  }

  isHidden(repository: string, tag: string): boolean {
    return this.hidden.has(`${repository}:${tag}`);
  }

  /** Throws unless `reference`, which was just pushed, can be read. If it can, a tag that is still hidden is not there. */
  async checkReadable(repository: string, reference: string): Promise<void> {
    if (await this.ask(repository, reference, 'HEAD')) return;
    throw new CommandError(
      `This login may push to ${repository}, but not read it, so a tag there might be overwritten. Give it the right to pull.`,
    );
  }

  async tag(repository: string, digest: string, tag: string): Promise<void> {
    const { body, headers } = await this.fetch(repository, 'manifests', digest);
    await this.putManifest(repository, tag, mediaTypeOf(body, headers), body);
  }

  /** Gives the digest of one manifest for all these images of the repository. */
  async join(repository: string, images: readonly PlatformImage[]): Promise<string> {
    const descriptors = images.flatMap((image) => image.descriptors);
    if (descriptors.length === 1) return (descriptors[0] as Descriptor).digest;
    const { mediaType, body } = indexOf(descriptors);
    const digest = digestOf(body);
    if (!(await this.ask(repository, digest, 'HEAD'))) await this.putManifest(repository, digest, mediaType, body);
    return digest;
  }

  /** In a registry, a receipt is a tiny blob. */
  async hasReceipt(repository: string, receipt: string): Promise<boolean> {
    if (this.options.receipts?.has(receipt)) return true;
    return Boolean(await this.send(repository, `blobs/${digestOf(receipt)}`, { method: 'HEAD' }).catch(() => false));
  }

  async addReceipt(repository: string, receipt: string): Promise<void> {
    if (this.options.isReadOnly) return;
    this.options.receipts?.add(receipt);
    // A login that may only read leaves none.
    await this.upload(repository, receipt).catch(() => {});
  }

  private async readPlatform(
    repository: string,
    own: Descriptor,
    listed: readonly Descriptor[],
  ): Promise<PlatformImage> {
    const { digest } = own;
    const manifest = await this.fetchJson(repository, 'manifests', digest, Manifest);
    const { config, rootfs, ...platform } = await this.fetchJson(
      repository,
      'blobs',
      manifest.config.digest,
      ImageConfig,
    );
    return {
      ...{ digest, platform, labels: config?.Labels ?? {}, diffIds: rootfs?.diff_ids ?? [] },
      layerTypes: (manifest.layers ?? []).map(({ mediaType = '' }) => mediaType),
      descriptors: [{ platform, ...own }, ...listed.filter((other) => subjectOf(other) === digest)],
    };
  }

  private ask(repository: string, reference: string, method: 'GET' | 'HEAD'): Promise<HttpResponse | undefined> {
    const name = `${repository}:${reference}`;
    this.hidden.delete(name);
    return this.send(repository, `manifests/${reference}`, { method, headers: MANIFESTS }).catch((error: unknown) => {
      if (!(error instanceof HiddenError)) throw error;
      this.hidden.add(name);
      return undefined;
    });
  }

  private async putManifest(repository: string, reference: string, type: string, body: Buffer | string): Promise<void> {
    await this.send(repository, `manifests/${reference}`, { method: 'PUT', headers: { 'content-type': type }, body });
  }

  private async upload(repository: string, body: string): Promise<void> {
    const { location = '' } = (await this.send(repository, 'blobs/uploads/', { method: 'POST' }))?.headers ?? {};
    // A relative address counts from the request's own.
    const start = /^(?:\w+:|\/)/.test(location) ? location : `blobs/uploads/${location}`;
    const target = `${start}${start.includes('?') ? '&' : '?'}digest=${digestOf(body)}`;
    await this.send(repository, target, {
      method: 'PUT',
      headers: { 'content-type': 'application/octet-stream' },
      body,
    });
  }

  private async fetchJson<Schema extends z.ZodMiniType>(
    repository: string,
    kind: 'manifests' | 'blobs',
    digest: string,
    schema: Schema,
  ): Promise<z.output<Schema>> {
    const parsed = schema.safeParse(parseJson((await this.fetch(repository, kind, digest)).body));
    if (parsed.success) return parsed.data;
    throw new BrokenImage(`The registry's answer for ${repository} is not an image manifest.`);
  }

  /** Content that a manifest refers to must exist: here a 404 is a broken image, not an absent one. */
  private fetch(repository: string, kind: 'manifests' | 'blobs', digest: string): Promise<HttpResponse> {
    return this.contents.get(`${repository}@${digest}`, async () => {
      const response = await this.send(repository, `${kind}/${digest}`, { method: 'GET', headers: MANIFESTS });
      if (response && hasDigest(response.body, digest)) return response;
      const state = response ? 'does not match its digest' : 'is missing';
      throw new BrokenImage(
        `${repository}@${digest} ${state} in the registry. Replace the image with --force-rebuild.`,
      );
    });
  }

  private send(
    repository: string,
    target: string,
    parts: Parameters<RegistrySession['send']>[2],
  ): Promise<HttpResponse | undefined> {
    return this.limit(() => this.session.send(splitRepository(repository).path, target, parts));
  }
}

function mediaTypeOf(manifest: Buffer, headers: HttpResponse['headers']): string {
  return parseJson<{ mediaType?: string }>(manifest)?.mediaType ?? headers['content-type'] ?? '';
}
