import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { CommandError } from '../base/errors.ts';
import { parseJson } from '../base/json.ts';
import { DockerError, docker, dockerOrThrow, explainFailure } from './client.ts';
import { Deadline } from './deadline.ts';
import { type EngineAnswer, EngineApi } from './engine-api.ts';
import type { LocalReceipts } from './receipts.ts';
import { splitRepository } from './registry/names.ts';
import type { ImageStore, StoredImage } from './store.ts';

const CONCURRENT_CLIENTS = 8;
/** The containerd store gives up on a transfer at the first fault. */
const RETRY_PAUSES_MS = [500, 2000];
const TEMPORARY_FAULT = /\b(?:429|50[0234]) [A-Z]|toomanyrequests|\bEOF\b|connection re(?:set|fused)/;

/** The images of the local Docker engine. */
export class LocalStore implements ImageStore {
  readonly description = 'the local engine';
  private readonly limit = pLimit(CONCURRENT_CLIENTS);
  /** Apart, so that a quick question never waits behind slow pushes. */
  private readonly transfers = pLimit(CONCURRENT_CLIENTS);
  private readonly api = EngineApi.find(process.env);

  constructor(
    private readonly signal: AbortSignal,
    private readonly receipts?: LocalReceipts,
  ) {}

  async digestOf(repository: string, tag: string): Promise<string | undefined> {
    return (await this.inspect(`${repository}:${tag}`))?.digest;
  }

  async read(repository: string, digest: string): Promise<StoredImage> {
    const stored = await this.inspect(digest);
    if (stored) return stored;
    throw new CommandError(`An image of ${repository} has left the local engine during the run. Run again.`);
  }

  async hasReceipt(_: string, receipt: string): Promise<boolean> {
    return this.receipts?.has(receipt) ?? false;
  }

  async addReceipt(_: string, receipt: string): Promise<void> {
    this.receipts?.add(receipt);
  }

  /** It is no fault if there is no such tag. */
  async untag(repository: string, tag: string): Promise<void> {
    await docker(['image', 'rm', '--', `${repository}:${tag}`], { signal: this.signal });
  }

  private async inspect(ref: string): Promise<StoredImage | undefined> {
    const answer = await this.api?.ask('GET', `/images/${ref}/json`, this.signal);
    if (answer?.status === 404 && /no such image/i.test(answer.body)) return undefined;
    if (answer?.status === 200) return storedImage(JSON.parse(answer.body));
    const result = await this.limit(() => docker(['image', 'inspect', '--', ref], { signal: this.signal }));
    if (result.status === 'failed' && /no such image/i.test(result.stderr)) return undefined;
    if (result.status !== 'ok') throw new DockerError(`look for ${ref} in the local engine`, result);
    return storedImage(JSON.parse(result.stdout)[0]);
  }

  /** The bytes of memory that the engine's machine has, if the engine answers requests directly. */
  async memory(): Promise<number | undefined> {
    const answer = await this.api?.ask('GET', '/info', this.signal);
    return answer && parseJson<{ MemTotal?: number }>(Buffer.from(answer.body))?.MemTotal;
  }

  /** `source` is an image ID, or any other name that the engine knows the image by. */
  async tag(repository: string, source: string, tag: string): Promise<void> {
    const ref = `${repository}:${tag}`;
    const path = `/images/${source}/tag?${new URLSearchParams({ repo: repository, tag })}`;
    const answer = await this.api?.ask('POST', path, this.signal);
    const fault = answer && faultIn(answer);
    if (fault) throw new CommandError(`Could not tag ${ref}: ${fault}`);
    if (!answer)
      await this.limit(() => dockerOrThrow(`tag ${ref}`, ['tag', '--', source, ref], { signal: this.signal }));
  }

  transfer(verb: 'push' | 'pull', repository: string, tag: string, timeoutSeconds: number): Promise<void> {
    return this.transfers(() =>
      Deadline.around(timeoutSeconds, this.signal, async (deadline) => {
        deadline.start();
        const { signal } = deadline;
        for (let attempt = 0; ; attempt++) {
          const fault = await this.transferOnce(verb, repository, tag, signal);
          if (fault === undefined) return;
          const pause = TEMPORARY_FAULT.test(fault) ? RETRY_PAUSES_MS[attempt] : undefined;
          if (pause === undefined) throw new CommandError(`Could not ${verb} ${repository}:${tag}: ${fault}`);
          await sleep(pause, undefined, { signal });
        }
      }),
    );
  }

  /** Gives what went wrong, if anything did. */
  private async transferOnce(
    verb: 'push' | 'pull',
    repository: string,
    tag: string,
    signal: AbortSignal,
  ): Promise<string | undefined> {
    const path = `/images/${repository}/push?tag=${tag}`;
    const login = { ...splitRepository(repository), action: 'push' } as const;
    const answer = verb === 'push' && (await this.api?.ask('POST', path, signal, login));
    if (answer) return faultIn(answer);
    const result = await docker([verb, '--quiet', '--', `${repository}:${tag}`], { signal });
    return result.status === 'ok' ? undefined : explainFailure(result);
  }
}

interface InspectedImage {
  readonly Id: string;
  readonly Os: string;
  readonly Architecture: string;
  readonly Variant?: string;
  readonly Config?: { readonly Labels?: Record<string, string> };
  readonly RootFS?: { readonly Layers?: string[] };
}

function storedImage({ Id: digest, Os, Architecture, Variant, Config, RootFS }: InspectedImage): StoredImage {
  const platform = { os: Os, architecture: Architecture, variant: Variant };
  const image = { digest, platform, labels: Config?.Labels ?? {}, diffIds: RootFS?.Layers ?? [] };
  return { digest, images: [{ ...image, layerTypes: [], descriptors: [] }] };
}

/** A transfer is answered with 200 as it begins, and tells of a failure in a line of its progress. */
function faultIn({ status, body }: EngineAnswer): string | undefined {
  type Line = { message?: string; error?: string; errorDetail?: { message?: string } };
  const lines = body.split('\n').map((line) => parseJson<Line>(Buffer.from(line)));
  if (status >= 300) return lines[0]?.message ?? `the engine answered with ${status}`;
  return lines.map((line) => line?.errorDetail?.message ?? line?.error).find(Boolean);
}
