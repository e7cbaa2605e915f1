// The files in which known tools keep logins, or log them. People mount these tools' homes as caches.
import { posix } from 'node:path';

/** From a user's home. A folder counts with all that it holds. */
const IN_HOME = `
  .netrc .git-credentials .gitconfig .config/git .ssh .gnupg .aws .azure .config/gcloud .config/gh .kube/config
  .docker/config.json .config/containers/auth.json
  .npmrc .npm/_logs .yarnrc .yarnrc.yml .bunfig.toml .config/pnpm/rc .config/pnpm/auth.ini
  .pypirc .pip/pip.conf .config/pip/pip.conf .config/pypoetry/auth.toml .config/pdm/config.toml .config/uv/uv.toml
  .local/share/uv/credentials .local/share/python_keyring .condarc .cache/huggingface/token .cache/huggingface/stored_tokens
  .gem/credentials .local/share/gem/credentials .gemrc .bundle/config
  .composer/auth.json .config/composer/auth.json
  .cargo/credentials .cargo/credentials.toml .cargo/config .cargo/config.toml
  .config/go/env
  .m2/settings.xml .m2/settings-security.xml .gradle/gradle.properties .gradle/daemon .sbt/.credentials .ivy2/.credentials
  .nuget/NuGet/NuGet.Config .config/NuGet/NuGet.Config
  .hex/hex.config`
  .trim()
  .split(/\s+/);

/** A variable such as CARGO_HOME can put a tool's home anywhere. These names give it away. */
const IN_ANY_TOOL_HOME =
  /^(?:\.netrc|\.npmrc|\.git-credentials|_logs|credentials(?:\.toml)?|auth\.(?:json|toml)|settings(?:-security)?\.xml|gradle\.properties|nuget\.config|hex\.config|token|stored_tokens)$/i;

/** The official images' homes. */
const ELSEWHERE =
  /^\/(?:usr\/local\/(?:cargo\/(?:credentials|config)(?:\.toml)?|bundle\/config|etc\/npmrc)|etc\/apt\/auth\.conf(?:\.d)?)$/;

/**
 * `path` is from the root of a cache that is mounted at `target`. A file of the same name deeper down is part of a
 * package, which would be broken without it.
 */
export function holdsCredentials(target: string, path: string): boolean {
  const whole = posix.join(target, path);
  if (IN_ANY_TOOL_HOME.test(path) || ELSEWHERE.test(whole)) return true;
  return IN_HOME.some((known) => {
    if (!whole.endsWith(`/${known}`)) return false;
    const home = whole.slice(0, -known.length);
    return posix.join(target, '/').startsWith(home) || /^\/(?:root|home\/[^/]+)\/$/.test(home);
  });
}
