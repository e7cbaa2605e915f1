// `--pull`: whether what an image took from outside the repository is still what its name stands for.
import { createHash } from 'node:crypto';
import { withoutCredentialsOrQuery } from '../../base/credentials.ts';
import { messageOf } from '../../base/errors.ts';
import { Memo, memoized } from '../../base/memo.ts';
import { runProgram } from '../../base/system/process.ts';
import { parseReference, shortReference } from '../../compile/sources/reference.ts';
import { parseGitUrl } from '../../compile/sources/urls.ts';
import { RegistryStore, type StoreOptions } from '../../docker/registry/client.ts';
import { Http } from '../../docker/registry/http.ts';
import { splitRepository } from '../../docker/registry/names.ts';
import type { GitSource } from '../../llb/sources.ts';
import type { OutsideSources } from '../../protocol/outside-sources.ts';
import type { Image } from '../../workspace/graph/image.ts';

const GIT_TIMEOUT_MS = 60_000;

export class OutsideWorld {
  /** By name or URL, the digests or commits that stand for it today. */
  private readonly answers = new Memo<string, readonly string[]>();
  private readonly registryAt: (host: string) => RegistryStore;

  /** `insecure` holds for `ownHost` alone. */
  constructor(
    private readonly options: StoreOptions,
    ownHost: string | undefined,
  ) {
    this.registryAt = memoized(
      (host) => new RegistryStore(host, { ...options, insecure: options.insecure && host === ownHost }),
    );
  }

  /** Why the image must be built again. What cannot be asked may have moved: the builder may know another way to it. */
  async whyMoved(image: Image, { images, downloads }: OutsideSources): Promise<string | undefined> {
    const ofImages = Object.entries(images).map(([name, digest]) =>
      this.compare(shortReference(parseReference(name)), digest, [() => this.digestsOfImage(name)]),
    );
    const ofDownloads = downloads.map((entry) => {
      const space = entry.lastIndexOf(' ');
      const shown = entry.slice(0, space);
      const whole = image.downloads.filter((url) => withoutCredentialsOrQuery(url) === shown);
      const asks = (whole.length > 0 ? whole : [shown]).map((url) => () => this.contentOf(url));
      return this.compare(shown, entry.slice(space + 1), asks);
    });
    return (await Promise.all([...ofImages, ...ofDownloads])).find(Boolean);
  }

  private async compare(
    shown: string,
    recorded: string,
    asks: readonly (() => Promise<readonly string[]>)[],
  ): Promise<string | undefined> {
    // The classic image store gives no digest for an image that it had already.
    if (!recorded) return `it does not record which ${shown} it was built from`;
    try {
      const today = (await Promise.all(asks.map((ask) => ask()))).flat();
      return today.includes(recorded) ? undefined : `${shown} has moved`;
    } catch (error) {
      this.options.signal?.throwIfAborted();
      return `${shown} may have moved: ${messageOf(error).replace(/\.$/, '')}`;
    }
  }

  private digestsOfImage(name: string): Promise<readonly string[]> {
    return this.answers.get(name, async () => {
      const { repository, tag = 'latest' } = parseReference(name);
      const digest = await this.registryAt(splitRepository(repository).host).digestOf(repository, tag);
      if (!digest) throw new Error('its registry does not have it');
      return [digest];
    });
  }

  private contentOf(url: string): Promise<readonly string[]> {
    const repository = parseGitUrl(url);
    return this.answers.get(url, () =>
      repository ? this.commitsOf(repository) : this.digestsOfDownload(new URL(url)),
    );
  }

  /** An annotated tag gives its own id and its commit's. */
  private async commitsOf({ remote, ref }: GitSource): Promise<string[]> {
    const signal = AbortSignal.any([
      AbortSignal.timeout(GIT_TIMEOUT_MS),
      ...(this.options.signal ? [this.options.signal] : []),
    ]);
    const names = (ref ? [ref, `refs/heads/${ref}`, `refs/tags/${ref}`] : ['HEAD']).flatMap((name) => [
      name,
      `${name}^{}`,
    ]);
    const env = { GIT_TERMINAL_PROMPT: '0' };
    const { status, stdout } = await runProgram('git', ['ls-remote', '--', remote, ...names], { env, signal });
    if (status !== 'ok') throw new Error('git ls-remote has failed');
    const listed = Array.from(stdout.matchAll(/^(\w+)\t(\S+)/gm));
    return listed.flatMap(([, id = '', name = '']) => (names.includes(name) ? id : []));
  }

  private digestsOfDownload(url: URL): Promise<string[]> {
    const login = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`)).toString('base64');
    const headers: Record<string, string> = url.username ? { authorization: `Basic ${login}` } : {};
    const http = new Http(url.host, { ...this.options, insecure: false });
    return http.stream({ method: 'GET', url, headers }, async ({ status, body }) => {
      const hash = createHash('sha256');
      for await (const chunk of body) hash.update(chunk);
      if (status !== 200) throw new Error(`the answer was ${status}`);
      return [`sha256:${hash.digest('hex')}`];
    });
  }
}
