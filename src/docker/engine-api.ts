// Asks the Docker engine directly. A request costs far less than starting the client.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { dockerConfigFolder, readDockerConfig } from './config.ts';
import { isDockersClient } from './programs.ts';
import { type Access, CredentialStore, serverName } from './registry/credentials.ts';

const USUAL_SOCKET = 'unix:///var/run/docker.sock';

export interface EngineAnswer {
  readonly status: number;
  readonly body: string;
}

export class EngineApi {
  private readonly socket: string;
  private readonly credentials: CredentialStore;

  private constructor(socket: string, env: NodeJS.ProcessEnv) {
    this.socket = socket;
    this.credentials = new CredentialStore(env);
  }

  /** Only for a socket that Docker's own client would use with no more ado. SSH, TLS and wrappers are left to the client. */
  static find(env: NodeJS.ProcessEnv): EngineApi | undefined {
    try {
      const config = readDockerConfig(env);
      if (!isDockersClient(env) || config.HttpHeaders || env.DOCKER_CUSTOM_HEADERS || env.DOCKER_CONTENT_TRUST)
        return undefined;
      const [, socket] = /^unix:\/\/(.+)$/.exec(addressOf(contextName(env), env)) ?? [];
      return socket && existsSync(socket) ? new EngineApi(socket, env) : undefined;
    } catch {
      // The client reports a broken configuration in its own words.
      return undefined;
    }
  }

  /** Gives undefined if there is no answer, which the client can then explain. `login` is what to log in for. */
  async ask(
    method: 'GET' | 'POST',
    path: string,
    signal: AbortSignal,
    login?: Access,
  ): Promise<EngineAnswer | undefined> {
    const headers = login ? { 'x-registry-auth': await this.loginFor(login) } : {};
    return new Promise((resolve) => {
      const onError = (): void => resolve(undefined);
      request({ socketPath: this.socket, method, path, headers, signal }, (answer) =>
        text(answer).then((body) => resolve({ status: answer.statusCode ?? 0, body }), onError),
      )
        .on('error', onError)
        .end();
    });
  }

  private async loginFor(access: Access): Promise<string> {
    const login = await this.credentials.find(access, true);
    const fields = {
      serveraddress: serverName(access.host),
      ...(login.kind === 'password' && { username: login.username, password: login.password }),
      ...(login.kind === 'identity-token' && { identitytoken: login.token }),
      ...(login.kind === 'registry-token' && { registrytoken: login.token }),
    };
    // The engine wants the URL alphabet, with padding.
    return Buffer.from(JSON.stringify(fields)).toString('base64').replaceAll('+', '-').replaceAll('/', '_');
  }
}

/** The Docker context that the client would choose. */
function contextName(env: NodeJS.ProcessEnv): string {
  return env.DOCKER_HOST ? 'default' : env.DOCKER_CONTEXT || readDockerConfig(env).currentContext || 'default';
}

function addressOf(context: string, env: NodeJS.ProcessEnv): string {
  // Releases of the client differ in which of the two wins.
  if (env.DOCKER_HOST && env.DOCKER_CONTEXT) return '';
  if (context === 'default') return env.DOCKER_HOST || USUAL_SOCKET;
  const folder = createHash('sha256').update(context).digest('hex');
  const file = join(dockerConfigFolder(env), 'contexts', 'meta', folder, 'meta.json');
  return JSON.parse(readFileSync(file, 'utf8')).Endpoints.docker.Host;
}
