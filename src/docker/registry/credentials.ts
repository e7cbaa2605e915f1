import { readdirSync, statSync } from 'node:fs';
import { join, parse } from 'node:path';
import * as z from 'zod/mini';
import { CommandError } from '../../base/errors.ts';
import { parseJson } from '../../base/json.ts';
import { cut } from '../../base/strings.ts';
import { runProgram } from '../../base/system/process.ts';
import type { Warn } from '../../base/system/resources.ts';
import {
  type AuthEntry,
  buildxLoginsFolder,
  type DockerConfig,
  dockerConfigFolder,
  readDockerConfig,
} from '../config.ts';

export type Credentials =
  | { readonly kind: 'password'; readonly username: string; readonly password: string }
  /** An OAuth refresh token, which the token service exchanges. */
  | { readonly kind: 'identity-token'; readonly token: string }
  /** A bearer token, sent to the registry as it is. */
  | { readonly kind: 'registry-token'; readonly token: string }
  | { readonly kind: 'anonymous' };

const ANONYMOUS: Credentials = { kind: 'anonymous' };
const text = z.optional(z.string());
const InjectedConfig = z.object({
  auths: z.optional(
    z.record(
      z.string(),
      z.object({ auth: text, username: text, password: text, identitytoken: text, registrytoken: text }),
    ),
  ),
});
const HELPER_TIMEOUT_MS = 60_000;
const SAME_MOMENT_MS = 1000;
/** `docker login` files Docker Hub under this name. */
const DOCKER_HUB_KEY = 'https://index.docker.io/v1/';

export function serverName(host: string): string {
  return host === 'docker.io' ? DOCKER_HUB_KEY : host;
}

export interface Access {
  readonly host: string;
  /** The repository's name on that host. */
  readonly path: string;
  readonly action: 'pull' | 'push';
}

/** What Docker or buildx would log in with. */
export class CredentialStore {
  private readonly answers = new Map<string, { readonly at: number; readonly answer: ReturnType<typeof askHelper> }>();
  private readonly injected: DockerConfig | undefined;
  private hasWarned = false;

  constructor(
    private readonly env: NodeJS.ProcessEnv,
    private readonly warn?: Warn,
  ) {
    this.injected = InjectedConfig.safeParse(parseJson(env.DOCKER_AUTH_CONFIG?.trim() || '{}')).data;
  }

  /** A helper's password can expire in a long run. With `isFresh`, only requests of the same moment share its answer. */
  async find(access: Access, isFresh = false): Promise<Credentials> {
    const server = serverName(access.host);
    const scoped = scopedLogins(access, this.env);
    const stored =
      ({ folder }: { folder: string }) =>
      () =>
        this.storedIn(folder, server, isFresh);
    const sources = [
      ...scoped.filter(({ fits }) => fits).map(stored),
      () => this.fromVariable(server),
      stored({ folder: dockerConfigFolder(this.env) }),
      // A login that is meant for another action is better than none.
      ...scoped.filter(({ fits }) => !fits).map(stored),
    ];
    for (const source of sources) {
      const credentials = await source();
      if (credentials.kind !== 'anonymous') return credentials;
    }
    return ANONYMOUS;
  }

  /** GitLab runners hand credentials over in this variable. Docker's client prefers it, and passes over a broken one. */
  private fromVariable(server: string): Credentials {
    if (this.injected) return fromEntry(entryFor(this.injected, server) ?? {});
    const form = '{"auths": {"<host>": {"auth": "..."}}}';
    if (!this.hasWarned) this.warn?.(`DOCKER_AUTH_CONFIG is ignored, as it is not JSON of the form ${form}.`);
    this.hasWarned = true;
    return ANONYMOUS;
  }

  /** What `docker login` stored: in a helper, else in config.json. */
  private async storedIn(folder: string, server: string, isFresh: boolean): Promise<Credentials> {
    const config = readDockerConfig({ DOCKER_CONFIG: folder });
    const helper = config.credHelpers?.[server] ?? config.credsStore;
    const key = `${helper} ${server}`;
    const known = this.answers.get(key);
    if (helper && (!known || (isFresh && Date.now() - known.at > SAME_MOMENT_MS)))
      this.answers.set(key, { at: Date.now(), answer: askHelper(helper, server, this.env) });
    return (await this.answers.get(key)?.answer) ?? fromEntry(entryFor(config, server) ?? {});
  }
}

/** The narrowest first: https://docs.docker.com/build/building/registry-auth/ */
function scopedLogins({ host, path, action }: Access, env: NodeJS.ProcessEnv): { folder: string; fits: boolean }[] {
  const hosts = host === 'docker.io' ? [host, 'registry-1.docker.io', 'index.docker.io'] : [host];
  return [...hosts.map((name) => `${name}/${path}`), ...hosts].flatMap((place) => {
    const { dir, base } = parse(join(buildxLoginsFolder(env), place));
    const names = statSync(dir, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(dir) : [];
    return [...names.filter((name) => name.startsWith(`${base}@`)).sort(), base].map((name) => ({
      folder: join(dir, name),
      fits: cut(name, '@')[1]?.split(',').includes(action) ?? true,
    }));
  });
}

function entryFor({ auths }: DockerConfig, server: string): AuthEntry | undefined {
  const hostOf = (key: string) => key.replace(/^https?:\/\//, '').split('/')[0];
  const key = Object.keys(auths ?? {}).find((name) => hostOf(name) === hostOf(server));
  return auths?.[server] ?? auths?.[key ?? ''] ?? undefined;
}

function fromEntry(entry: AuthEntry): Credentials {
  if (entry.registrytoken) return { kind: 'registry-token', token: entry.registrytoken };
  if (entry.identitytoken) return { kind: 'identity-token', token: entry.identitytoken };
  const pair = entry.auth
    ? Buffer.from(entry.auth, 'base64').toString()
    : `${entry.username ?? ''}:${entry.password ?? ''}`;
  const [username, password] = cut(pair, ':');
  return username && password !== undefined ? { kind: 'password', username, password } : ANONYMOUS;
}

async function askHelper(helper: string, server: string, env: NodeJS.ProcessEnv): Promise<Credentials | undefined> {
  const program = `docker-credential-${helper}`;
  const fail = (cause: string) => new CommandError(`The credential helper ${program}, asked for ${server}, ${cause}`);
  const signal = AbortSignal.timeout(HELPER_TIMEOUT_MS);
  const result = await runProgram(program, ['get'], { input: server, env, signal });
  if (result.status === 'missing') throw fail("is not on PATH. Install it, or remove it from Docker's config.json.");
  if (result.status === 'aborted') throw fail(`gave no answer in ${HELPER_TIMEOUT_MS / 1000} s.`);
  if (result.status === 'failed') {
    const complaint = `${result.stdout}\n${result.stderr}`.trim();
    if (/credentials not found/i.test(complaint)) return undefined;
    throw fail(`failed: ${complaint}`);
  }
  try {
    const { Username: username, Secret: secret } = JSON.parse(result.stdout);
    if (!secret) return undefined;
    return username === '<token>'
      ? { kind: 'identity-token', token: secret }
      : { kind: 'password', username, password: secret };
  } catch {
    throw fail('did not answer in JSON.');
  }
}
