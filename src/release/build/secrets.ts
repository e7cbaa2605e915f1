// What a run's logs and reports must not show. A value from outside the repository is masked unless it is known to be harmless.
import { readFileSync, statSync } from 'node:fs';
import { type Redact, redactor } from '../../base/redact.ts';
import { parseYesOrNo } from '../../base/yes-or-no.ts';
import type { Settings } from '../config/settings.ts';
import { attributesOf } from './attributes.ts';

const LARGEST_SECRET_BYTES = 500 * 1024;
/** Settings of the build itself. */
const HARMLESS_NAME =
  /^(?:DIBBLE_(?:AUTO|MAX_LAYERS|SEED|SEED_SCOPE|SEED_MAX_AGE|CACHES|CACHE_CLEAR|RERUN|REGISTRY_TIMEOUT)|BUILDKIT_(?:SYNTAX|CACHE_MOUNT_NS)|SOURCE_DATE_EPOCH|NO_PROXY)$/i;
const VERSION = /^v?\d{1,4}(?:\.\d{1,4}){1,2}$/;
/** These are in the image's labels anyway. */
const PUBLIC_VARIABLES = ['GITHUB_SHA', 'GITHUB_REF_NAME', 'GITHUB_REPOSITORY', 'CI_COMMIT_SHA', 'CI_COMMIT_TAG'];
const HARMLESS_CACHE_KEY =
  /^(?:type|ref|mode|src|dest|scope|name|tag|digest|region|bucket|repository|timeout|version|compression(?:-level)?|force-compression|image-manifest|oci-mediatypes|ignore-error|(?:blobs_|manifests_)?prefix|use_path_style|upload_parallelism|touch_refresh|registry\.insecure)$/;

export function redactorFor(settings: Settings, env: NodeJS.ProcessEnv): Redact {
  const { secret = [], cache_from = [], cache_to = [], outsideValues } = settings;
  const isHarmless = (name: string, value: string): boolean =>
    HARMLESS_NAME.test(name) ||
    VERSION.test(value) ||
    parseYesOrNo(value) !== undefined ||
    PUBLIC_VARIABLES.some((variable) => env[variable] === value);
  // BuildKit shows a build arg's value in the name of a step.
  const ofArgs = outsideValues.flatMap(([name, value]) => (isHarmless(name, value) ? [] : value));
  const ofCaches = [...cache_from, ...cache_to]
    .flatMap((spec) => [...attributesOf(spec)])
    .flatMap(([key, value]) => (HARMLESS_CACHE_KEY.test(key) ? [] : value));
  return redactor([...secret.flatMap((spec) => secretValue(spec, env) ?? []), ...ofCaches, ...ofArgs]);
}

function secretValue(spec: string, env: NodeJS.ProcessEnv): string | undefined {
  const secret = attributesOf(spec);
  const source = secret.get('src') ?? secret.get('source');
  const variable = secret.get('env') ?? (secret.get('type') === 'env' ? source : undefined);
  if (variable) return env[variable];
  const id = secret.get('id') ?? '';
  return source ? readSecretFile(source) : (env[id] ?? readSecretFile(id));
}

function readSecretFile(path: string): string | undefined {
  try {
    const stat = statSync(path);
    // A pipe can be read only once, and that read is the builder's.
    return stat.isFile() && stat.size <= LARGEST_SECRET_BYTES ? readFileSync(path, 'utf8') : undefined;
  } catch {
    // buildx reports a missing secret file in its own words.
    return undefined;
  }
}
