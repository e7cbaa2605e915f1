import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { CommandError } from '../base/errors.ts';
import { readTextFile } from '../base/system/text-file.ts';

/** What we read of the Docker client's config.json. */
export interface DockerConfig {
  readonly auths?: Readonly<Record<string, AuthEntry | null>> | undefined;
  readonly credHelpers?: Readonly<Record<string, string>>;
  readonly credsStore?: string;
  readonly currentContext?: string;
  readonly HttpHeaders?: object;
  readonly cliPluginsExtraDirs?: readonly string[];
}

export interface AuthEntry {
  readonly auth?: string | undefined;
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  readonly identitytoken?: string | undefined;
  readonly registrytoken?: string | undefined;
}

export function dockerConfigFolder(env: NodeJS.ProcessEnv): string {
  return env.DOCKER_CONFIG || join(env.HOME ?? homedir(), '.docker');
}

/** Holds a config.json for each registry or repository that has a login of its own. */
export function buildxLoginsFolder(env: NodeJS.ProcessEnv): string {
  return join(env.BUILDX_CONFIG || join(dockerConfigFolder(env), 'buildx'), 'config');
}

export function readDockerConfig(env: NodeJS.ProcessEnv): DockerConfig {
  const file = join(dockerConfigFolder(env), 'config.json');
  const text = existsSync(file) ? readTextFile(file, "Docker's configuration") : '';
  try {
    return JSON.parse(text.trim() || '{}') ?? {};
  } catch {
    // The parser's message quotes the text, which holds passwords.
    throw new CommandError(`${file} is not valid JSON, so the registry's credentials cannot be read from it.`);
  }
}
