// Authenticated requests to one registry: https://distribution.github.io/distribution/spec/auth/token/
import { STATUS_CODES } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import { CommandError } from '../../base/errors.ts';
import { parseJson } from '../../base/json.ts';
import { redactor } from '../../base/redact.ts';
import type { Warn } from '../../base/system/resources.ts';
import { type Challenge, challengeOf } from './challenge.ts';
import { type Access, CredentialStore, type Credentials } from './credentials.ts';
import {
  describe,
  Http,
  type HttpOptions,
  type HttpRequest,
  type HttpResponse,
  NetworkError,
  retryAfterMs,
} from './http.ts';
import { isInsecureInEngine } from './insecure.ts';
import { isLoopback } from './proxy.ts';

export interface SessionOptions extends HttpOptions {
  readonly warn?: Warn;
}

/** What the requests for one repository and action are sent with. */
interface Login {
  readonly credentials: Credentials;
  readonly authorization: string | undefined;
}

interface Greeting {
  readonly origin: string;
  readonly challenge: Challenge | undefined;
}

/** The login is good, but the registry does not say whether the thing exists. Quay and Artifactory answer so for what does not. */
export class HiddenError extends CommandError {}

export class RegistrySession {
  private insecure: boolean;
  private http: Http;
  private readonly credentials: CredentialStore;
  /** By scope, and still pending at first, so that concurrent requests share one token. */
  private readonly logins = new Map<string, Promise<Login>>();
  private readonly secrets: string[] = [];
  private greeting: Promise<Greeting> | undefined;

  constructor(
    private readonly host: string,
    private readonly options: SessionOptions,
  ) {
    this.credentials = new CredentialStore(options.env, options.warn);
    this.insecure = options.insecure === true || isLoopback(new URL(`https://${host}`).hostname);
    this.http = new Http(host, { ...options, insecure: this.insecure });
  }

  /** Gives a 2xx answer, or `undefined` for a 404 to a read. Anything else throws with its cause. `target` may be a URL. */
  async send(path: string, target: string, parts: Omit<HttpRequest, 'url'>): Promise<HttpResponse | undefined> {
    this.greeting ??= this.greet();
    const greeting = await this.greeting;
    const request = { ...parts, url: new URL(target, `${greeting.origin}/v2/${path}/`) };
    const writes = parts.method === 'PUT' || parts.method === 'POST';
    const access = { host: this.host, path, action: writes ? 'push' : 'pull' } as const;
    // An upload's address may be that of a storage service, and then holds its own signature.
    const { response, login } =
      request.url.origin === greeting.origin
        ? await this.sendLoggedIn(request, access, greeting)
        : { response: await this.http.send(request), login: undefined };

    if (response.status >= 200 && response.status < 300) return response;
    if (response.status === 404 && !writes) return undefined;
    const isRefused = !writes && isRefusal(response);
    // Where `/v2/` is open to all, it cannot vouch for a password. A token service has checked its own.
    const isUnchecked = !greeting.challenge && challengeOf(response)?.scheme === 'basic';
    if (isRefused && !isUnchecked && (await this.isAccepted(login, greeting))) {
      // The token was made while there was no such repository, and has no rights to it.
      this.logins.delete(scopeOf(access));
      throw new HiddenError(`${describe(request)} was answered with ${response.status}, though the login is accepted.`);
    }
    // An answer to HEAD has no body to say why. A refused GET is no pull.
    if (parts.method === 'HEAD' && response.status < 500 && response.status !== 429 && !isRefused)
      return this.send(path, target, { ...parts, method: 'GET' });
    throw this.refusal(request, response, login?.credentials);
  }

  private async sendLoggedIn(
    request: HttpRequest,
    access: Access,
    greeting: Greeting,
  ): Promise<{ response: HttpResponse; login: Login | undefined }> {
    const scope = scopeOf(access);
    if (greeting.challenge && !this.logins.has(scope)) this.logins.set(scope, this.logIn(greeting.challenge, access));
    const used = this.logins.get(scope);
    const first = await used;
    const response = await this.http.send(authorized(request, first?.authorization));
    // A token or a helper's password can expire in a long run, which ECR answers with 403. A 401 may name another scope.
    const challenge = isRefusal(response) ? (challengeOf(response) ?? greeting.challenge) : undefined;
    if (!challenge) return { response, login: first };
    if ([used, undefined].includes(this.logins.get(scope))) this.logins.set(scope, this.logIn(challenge, access, true));
    const login = await this.logins.get(scope);
    if (isDeepStrictEqual(login, first)) return { response, login };
    return { response: await this.http.send(authorized(request, login?.authorization)), login };
  }

  private async isAccepted(login: Login | undefined, { origin }: Greeting): Promise<boolean> {
    if (!login?.authorization || login.credentials.kind === 'anonymous') return false;
    const request = authorized({ method: 'GET', url: new URL(`${origin}/v2/`) }, login.authorization);
    return (await this.http.send(request)).status === 200;
  }

  /** Proves that the host is a registry, so that a later 404 means "no such image", and learns how it authenticates. */
  private async greet(): Promise<Greeting> {
    const host = this.host === 'docker.io' ? 'registry-1.docker.io' : this.host;
    const ask = async (origin: string): Promise<Greeting> => {
      const request = { method: 'GET', url: new URL(`${origin}/v2/`) } as const;
      const response = await this.http.send(request);
      if (response.status !== 200 && response.status !== 401) throw this.refusal(request, response, undefined);
      return { origin: request.url.origin, challenge: challengeOf(response) };
    };
    try {
      return await ask(`https://${host}`);
    } catch (error) {
      if (!(error instanceof NetworkError)) throw error;
      if (this.insecure) return ask(`http://${host}`);
      if (await isInsecureInEngine(this.host, this.options.env)) {
        this.insecure = true;
        this.http = new Http(this.host, { ...this.options, insecure: true });
        return this.greet();
      }
      if (/^(?:EPROTO|ERR_SSL_(?:WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG))$/.test(error.code ?? ''))
        throw new CommandError(`${host} does not speak HTTPS. To use plain HTTP, give --insecure-registry.`);
      if (!/CERT|SIGNATURE/.test(error.code ?? '')) throw error;
      throw new CommandError(`${error.message} Put the registry's CA in /etc/docker/certs.d/${host}/ca.crt.`);
    }
  }

  private async logIn({ scheme, parameters }: Challenge, access: Access, isFresh = false): Promise<Login> {
    const credentials = await this.credentials.find(access, isFresh);
    if (credentials.kind === 'password') this.secrets.push(basicOf(credentials), credentials.password);
    if ('token' in credentials) this.secrets.push(credentials.token);
    if (credentials.kind === 'registry-token') return { credentials, authorization: `Bearer ${credentials.token}` };
    if (scheme === 'basic')
      return {
        credentials,
        authorization: credentials.kind === 'password' ? `Basic ${basicOf(credentials)}` : undefined,
      };

    const scopes = [...new Set([scopeOf(access), ...(parameters.get('scope')?.match(/\S+/g) ?? [])])];
    const token = await this.fetchToken(parameters, scopes, credentials, access);
    this.secrets.push(token);
    return { credentials, authorization: `Bearer ${token}` };
  }

  private async fetchToken(
    parameters: Challenge['parameters'],
    scopes: readonly string[],
    credentials: Credentials,
    { action }: Access,
  ): Promise<string> {
    const realm = parameters.get('realm') ?? '';
    if (!URL.canParse(realm) || !(this.insecure ? /^https?:/i : /^https:/i).test(realm))
      throw new CommandError(`${this.host} names "${realm}" as its token service, which is not an HTTPS address.`);
    const ask = async (method: 'GET' | 'POST', wanted = scopes): Promise<[HttpRequest, HttpResponse]> => {
      const request = tokenRequest(method, new URL(realm), parameters.get('service'), wanted, credentials);
      return [request, await this.http.send(request)];
    };
    let [request, response] = await ask(credentials.kind === 'identity-token' ? 'POST' : 'GET');
    // Some services have only OAuth's form, which containerd tries first.
    if (credentials.kind === 'password' && [404, 405].includes(response.status))
      [request, response] = await ask('POST');
    // GHCR may refuse a token for a package that is not there yet. One for no package tells that from a bad login.
    if (credentials.kind === 'password' && response.status === 403 && action === 'pull')
      [request, response] = await ask('GET', []);
    if (response.status !== 200) throw this.refusal(request, response, credentials);
    const answer = parseJson<{ token?: string; access_token?: string }>(response.body);
    const token = answer?.token || answer?.access_token;
    if (!token) throw new CommandError(`${describe(request)} answered with no token.`);
    return token;
  }

  private refusal(request: HttpRequest, response: HttpResponse, credentials: Credentials | undefined): CommandError {
    const { status } = response;
    const errors = parseJson<{ errors?: { message?: string }[] }>(response.body)?.errors;
    const detail = Array.isArray(errors) ? redactor(this.secrets)(`${errors[0]?.message}`).slice(0, 300) : '';
    const answer = `${status} ${STATUS_CODES[status] ?? ''}${detail ? ` (${detail})` : ''}`;
    const advice = this.advice(response, credentials);
    return new CommandError(`${describe(request)} was answered with ${answer}. ${advice}`.trim());
  }

  private advice(response: HttpResponse, credentials: Credentials | undefined): string {
    const { status, headers } = response;
    if (isRefusal(response)) {
      const isAnonymous = (credentials?.kind ?? 'anonymous') === 'anonymous';
      const state = isAnonymous ? 'Docker has no credentials for it' : 'The stored credentials were refused';
      return `${state}: run \`docker login ${this.host}\`.`;
    }
    if (status === 429 && retryAfterMs(headers) > 0)
      return `The registry asks for a pause of ${Math.ceil(retryAfterMs(headers) / 1000)} s.`;
    if (status === 404) return `Check that ${this.host} is a registry, and that the repository exists.`;
    return status === 429 || status >= 500 ? 'Retrying did not help. Run again later.' : '';
  }
}

function scopeOf({ path, action }: Access): string {
  return `repository:${path}:${action === 'push' ? 'pull,push' : 'pull'}`;
}

function isRefusal({ status }: HttpResponse): boolean {
  return status === 401 || status === 403;
}

function tokenRequest(
  method: 'GET' | 'POST',
  url: URL,
  service: string | undefined,
  scopes: readonly string[],
  credentials: Credentials,
): HttpRequest {
  if (method === 'GET') {
    if (service) url.searchParams.set('service', service);
    for (const scope of scopes) url.searchParams.append('scope', scope);
    return authorized({ method, url }, credentials.kind === 'password' ? `Basic ${basicOf(credentials)}` : undefined);
  }
  const form = new URLSearchParams({
    ...{ service: service ?? '', scope: scopes.join(' '), client_id: 'dibble' },
    ...(credentials.kind === 'identity-token' && { grant_type: 'refresh_token', refresh_token: credentials.token }),
    ...(credentials.kind === 'password' && {
      grant_type: 'password',
      username: credentials.username,
      password: credentials.password,
    }),
  });
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  return { method, url, headers, body: form.toString(), isPrivate: true };
}

function authorized(request: HttpRequest, authorization: string | undefined): HttpRequest {
  return authorization ? { ...request, headers: { ...request.headers, authorization } } : request;
}

function basicOf({ username, password }: { readonly username: string; readonly password: string }): string {
  return Buffer.from(`${username}:${password}`).toString('base64');
}
