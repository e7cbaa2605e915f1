// HTTP to a registry, its token service and its storage. undici retries, follows redirects and speaks to proxies.
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { Agent, type Dispatcher, errors, interceptors, Pool, ProxyAgent, type RetryHandler } from 'undici';
import { CommandError, codeOf, messageOf } from '../../base/errors.ts';
import { isLoopback, proxyFor } from './proxy.ts';
import { tlsOptions } from './tls.ts';

export interface HttpRequest {
  readonly method: 'GET' | 'HEAD' | 'POST' | 'PUT';
  readonly url: URL;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Buffer | string;
  /** For a body that holds a credential, which no redirect may take elsewhere. */
  readonly isPrivate?: boolean;
}

export interface HttpResponse<Body = Buffer> {
  readonly status: number;
  /** A repeated header is joined with commas. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  readonly body: Body;
}

export interface RetryPolicy {
  readonly attempts: number;
  /** The longest silence in one attempt. */
  readonly timeoutMs: number;
  /** Doubles after each attempt. */
  readonly backoffMs: number;
  /** A server that asks for a longer pause is reported, not waited for. */
  readonly longestPauseMs: number;
}

export interface HttpOptions {
  readonly env: NodeJS.ProcessEnv;
  /** Allows plain HTTP and unchecked certificates, as Docker does by itself on loopback. */
  readonly insecure?: boolean | undefined;
  readonly retries?: RetryPolicy;
  readonly signal?: AbortSignal;
}

const DEFAULT_RETRIES: RetryPolicy = { attempts: 5, timeoutMs: 15_000, backoffMs: 250, longestPauseMs: 60_000 };
const MAX_BODY_BYTES = 16 * 1024 * 1024;
const MAX_REDIRECTS = 10;
/** A server that hangs is given up on sooner than one that refuses at once. */
const ATTEMPTS_AFTER_SILENCE = 2;
const TEMPORARY_STATUSES = [408, 429, 500, 502, 503, 504];
const TEMPORARY_CODE = /^(?:ECONNRESET|ECONNREFUSED|EPIPE|EAI_AGAIN|UND_ERR_SOCKET)$/;
const SILENCE_CODE = /^(?:ETIMEDOUT|UND_ERR_\w+_TIMEOUT)$/;

export class NetworkError extends CommandError {
  constructor(
    message: string,
    readonly code: string | undefined,
  ) {
    super(message);
  }
}

/** As in Docker, the TLS settings of `host` also hold for every other host that it sends us to. */
export class Http {
  private readonly retries: RetryPolicy;
  private readonly retrying: Dispatcher;
  private readonly following: Dispatcher;

  constructor(
    host: string,
    private readonly options: HttpOptions,
  ) {
    // undici parses in WebAssembly. To optimize that takes V8 longer than all the requests of a run.
    setFlagsFromString('--no-wasm-tier-up --no-wasm-dynamic-tiering');
    this.retries = options.retries ?? DEFAULT_RETRIES;
    const agent = new Agent({ factory: (origin) => this.connectionsTo(new URL(origin), host) });
    const retry: RetryHandler.RetryCallback = (error, { state }, done) => this.decide(error, state.counter, done);
    this.retrying = agent.compose(interceptors.retry({ retry, statusCodes: TEMPORARY_STATUSES }));
    // It drops the credentials on the way to another host, such as a storage service.
    this.following = this.retrying.compose(interceptors.redirect({ maxRedirections: MAX_REDIRECTS }));
  }

  send(request: HttpRequest): Promise<HttpResponse> {
    return this.stream(request, async ({ body, ...head }) => {
      const chunks: Buffer[] = [];
      let size = 0;
      for await (const chunk of body) {
        chunks.push(chunk);
        size += chunk.length;
        if (size > MAX_BODY_BYTES) throw new Error('the answer is larger than 16 MiB');
      }
      return { ...head, body: Buffer.concat(chunks) };
    });
  }

  async stream<T>(request: HttpRequest, read: (response: HttpResponse<Readable>) => Promise<T>): Promise<T> {
    const { method, url, body, isPrivate } = request;
    const { signal } = this.options;
    const { timeoutMs } = this.retries;
    try {
      const answer = await (isPrivate ? this.retrying : this.following).request({
        ...{ origin: url.origin, path: url.pathname + url.search, method, body, signal },
        ...{ headersTimeout: timeoutMs, bodyTimeout: timeoutMs },
        // undici would close the connection after each HEAD.
        reset: false,
        headers: { 'user-agent': 'dibble', ...request.headers },
      });
      return await read({ status: answer.statusCode, headers: joined(answer.headers), body: answer.body });
    } catch (error) {
      signal?.throwIfAborted();
      const last = answerIn(error);
      if (last) return read({ ...last, body: Readable.from([]) });
      const code = codeOf(error);
      const cause = SILENCE_CODE.test(code ?? '') ? `no answer in ${timeoutMs / 1000} s` : messageOf(error).trim();
      throw new NetworkError(`${describe(request)} failed: ${cause || code}.`, code);
    }
  }

  private connectionsTo(origin: URL, host: string): Dispatcher {
    const { env, insecure } = this.options;
    const isUnchecked = insecure === true && (!isLoopback(host.replace(/:\d+$/, '')) || isLoopback(origin.hostname));
    const tls = origin.protocol === 'https:' ? tlsOptions([origin.host, host], env, isUnchecked) : {};
    const connect = { ...tls, timeout: this.retries.timeoutMs };
    const uri = proxyFor(origin, env);
    if (!uri) return new Pool(origin, { connect });
    const proxyTls = uri.startsWith('https:') ? tlsOptions([], env, false) : {};
    return new ProxyAgent({ uri, requestTls: connect, proxyTls, proxyTunnel: origin.protocol === 'https:' });
  }

  /** Calls `done` with null to try again, and with the error to give up. */
  private decide(error: Error, attempt: number, done: (outcome: Error | null) => void): void {
    const answer = answerIn(error);
    const { attempts, backoffMs, longestPauseMs } = this.retries;
    const code = codeOf(error) ?? '';
    const isTemporary = answer !== undefined || TEMPORARY_CODE.test(code);
    const allowed = isTemporary ? attempts : SILENCE_CODE.test(code) ? ATTEMPTS_AFTER_SILENCE : 1;
    const pause = Math.max(
      backoffMs * 2 ** (attempt - 1) * (1 + Math.random() / 2),
      retryAfterMs(answer?.headers ?? {}),
    );
    if (attempt >= allowed || pause > longestPauseMs) done(error);
    else sleep(pause, null, { signal: this.options.signal }).then(done, done);
  }
}

/** undici turns an answer with a temporary status into an error. */
function answerIn(error: unknown): Omit<HttpResponse, 'body'> | undefined {
  const isAnswer = error instanceof errors.RequestRetryError && TEMPORARY_STATUSES.includes(error.statusCode);
  return isAnswer ? { status: error.statusCode, headers: joined(error.headers) } : undefined;
}

function joined(headers: Readonly<Record<string, string | string[] | undefined>>): HttpResponse['headers'] {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, [value].flat().join(', ')]));
}

/** Without the query, which holds the signature of a storage URL. */
export function describe({ method, url }: HttpRequest): string {
  return `${method} ${url.origin}${url.pathname}`;
}

export function retryAfterMs(headers: HttpResponse['headers']): number {
  const value = headers['retry-after'] ?? '';
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}
