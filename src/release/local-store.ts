import { setTimeout as sleep } from 'node:timers/promises';
import { Deadline } from './deadline.ts';
import { DockerError, docker, dockerOrThrow } from './docker.ts';
import { limit } from './limit.ts';
import type { ImageStore, StoredImage } from './store.ts';

const CONCURRENT_CLIENTS = 8;
/** The containerd store gives up on a transfer at the first fault. */
const RETRY_PAUSES_MS = [500, 2000];
const PASSING_FAULT = /\b(?:429|50[0234]) [A-Z]|toomanyrequests|\bEOF\b|connection re(?:set|fused)/;

/** The images of the local Docker engine. */
export class LocalStore implements ImageStore {
  readonly description = 'the local engine';
  readonly #limit = limit(CONCURRENT_CLIENTS);
  /** Apart, so that a quick question never waits behind slow pushes. */
  readonly #transfers = limit(CONCURRENT_CLIENTS);
  readonly #signal: AbortSignal;

  constructor(signal: AbortSignal) {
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
    const ref = `${repository}:${tag}`;
    await this.#limit(() => dockerOrThrow(`tag ${ref}`, ['tag', '--', source, ref], { signal: this.#signal }));
  }

  transfer(verb: 'push' | 'pull', ref: string, timeoutSeconds: number): Promise<void> {
    return this.#transfers(() =>
      Deadline.around(timeoutSeconds, this.#signal, async (deadline) => {
        deadline.start();
        const { signal } = deadline;
        for (let attempt = 0; ; attempt++) {
          const result = await docker([verb, '--quiet', '--', ref], { signal });
          if (result.status === 'ok') return;
          const pause = PASSING_FAULT.test(result.stderr) ? RETRY_PAUSES_MS[attempt] : undefined;
          if (pause === undefined) throw new DockerError(`${verb} ${ref}`, result);
          await sleep(pause, undefined, { signal });
        }
      }),
    );
  }
}
