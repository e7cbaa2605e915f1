import { DockerError, docker, dockerOrThrow } from './docker.ts';
import { limit } from './limit.ts';
import type { ImageStore, StoredImage } from './store.ts';

const CONCURRENT_CLIENTS = 8;

/** The images of the local Docker engine. */
export class LocalStore implements ImageStore {
  readonly description = 'the local engine';
  readonly #limit = limit(CONCURRENT_CLIENTS);
  readonly #signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  async find(repository: string, tag: string): Promise<StoredImage | undefined> {
    const ref = `${repository}:${tag}`;
    const result = await this.#limit(() => docker(['image', 'inspect', '--', ref], { signal: this.#signal }));
    if (result.status === 'failed' && /no such image/i.test(result.stderr)) return undefined;
    if (result.status !== 'ok') throw new DockerError(`look for ${ref} in the local engine`, result);
    const [image] = JSON.parse(result.stdout);
    return { digest: image.Id, labels: image.Config?.Labels ?? {} };
  }

  /** `source` is an image ID, or any other name that the engine knows the image by. */
  async tag(repository: string, source: string, tag: string): Promise<void> {
    await this.#run(`tag ${repository}:${tag}`, ['tag', '--', source, `${repository}:${tag}`]);
  }

  /** Not limited: each push belongs to a build, which holds a slot of its own. */
  async push(ref: string): Promise<void> {
    await dockerOrThrow(`push ${ref}`, ['push', '--quiet', '--', ref], { signal: this.#signal });
  }

  async pull(ref: string): Promise<void> {
    await this.#run(`pull ${ref}`, ['pull', '--quiet', '--', ref]);
  }

  #run(action: string, args: readonly string[]): Promise<string> {
    return this.#limit(() => dockerOrThrow(action, args, { signal: this.#signal }));
  }
}
