import { digestOf } from '../../llb/marshal.ts';
import { ReleaseError } from '../errors.ts';
import { limit } from '../limit.ts';
import type { ImageStore, StoredImage } from '../store.ts';
import type { HttpResponse } from './http.ts';
import { parseJson, RegistrySession, type SessionOptions } from './session.ts';

interface Manifest {
  readonly mediaType?: string;
  readonly config?: { readonly digest?: string };
  readonly manifests?: readonly { readonly digest?: string; readonly platform?: { readonly os?: string } }[];
}

const CONCURRENT_IMAGES = 16;
const MANIFESTS = {
  accept: [
    'application/vnd.oci.image.index.v1+json',
    'application/vnd.oci.image.manifest.v1+json',
    'application/vnd.docker.distribution.manifest.list.v2+json',
    'application/vnd.docker.distribution.manifest.v2+json',
  ].join(', '),
};

/** Splits a repository as Docker does: a first part with no dot or port is a Docker Hub account. */
export function splitRepository(repository: string): { host: string; path: string } {
  const [first = '', ...rest] = repository.split('/');
  const named = rest.length > 0 && (/[.:]/.test(first) || first === 'localhost');
  const host = !named || first === 'index.docker.io' ? 'docker.io' : first;
  const path = named ? rest.join('/') : repository;
  return { host, path: host === 'docker.io' && !path.includes('/') ? `library/${path}` : path };
}

/** The images of one registry, asked for directly: no Docker client or daemon takes part. */
export class RegistryStore implements ImageStore {
  readonly description = 'the registry';
  readonly #session: RegistrySession;
  readonly #limit = limit(CONCURRENT_IMAGES);

  constructor(registryUrl: string, options: SessionOptions) {
    this.#session = new RegistrySession(splitRepository(`${registryUrl}/image`).host, options);
  }

  find(repository: string, tag: string): Promise<StoredImage | undefined> {
    return this.#limit(async () => {
      const { path } = splitRepository(repository);
      const top = await this.#session.send(path, `manifests/${tag}`, { method: 'GET', headers: MANIFESTS });
      if (!top) return undefined;
      let manifest = parseJson<Manifest>(top.body);
      if (Array.isArray(manifest?.manifests)) {
        // Every platform has our labels. Attestations are listed under the platform "unknown", and have none.
        const image = manifest.manifests.find((entry) => entry.platform?.os !== 'unknown');
        manifest = parseJson((await this.#fetch(repository, 'manifests', image?.digest)).body);
      }
      const { body } = await this.#fetch(repository, 'blobs', manifest?.config?.digest);
      const config = parseJson<{ config?: { Labels?: Record<string, string> } }>(body);
      return { digest: digestOf(top.body), labels: config?.config?.Labels ?? {} };
    });
  }

  tag(repository: string, digest: string, tag: string): Promise<void> {
    return this.#limit(async () => {
      const { path } = splitRepository(repository);
      // A registry with immutable tags refuses even a write that changes nothing.
      const current = await this.#session.send(path, `manifests/${tag}`, { method: 'HEAD', headers: MANIFESTS });
      if (current?.headers['docker-content-digest'] === digest) return;
      const { body, headers } = await this.#fetch(repository, 'manifests', digest);
      const type = parseJson<Manifest>(body)?.mediaType ?? headers['content-type'] ?? '';
      await this.#session.send(path, `manifests/${tag}`, { method: 'PUT', headers: { 'content-type': type }, body });
    });
  }

  /** Content that a manifest refers to must exist: here a 404 is a broken image, not an absent one. */
  async #fetch(repository: string, kind: 'manifests' | 'blobs', digest: string | undefined): Promise<HttpResponse> {
    if (!digest || !/^sha256:[a-f\d]{64}$/.test(digest)) {
      throw new ReleaseError(`The registry's answer for ${repository} is not an image manifest.`);
    }
    const { path } = splitRepository(repository);
    const response = await this.#session.send(path, `${kind}/${digest}`, { method: 'GET', headers: MANIFESTS });
    if (response && digestOf(response.body) === digest) return response;
    const state = response ? 'does not match its digest' : 'is missing';
    throw new ReleaseError(`${repository}@${digest} ${state} in the registry. Replace the image with --force-rebuild.`);
  }
}
