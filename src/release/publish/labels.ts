import { withoutCredentials } from '../../base/credentials.ts';
import { HASH_LABEL } from '../../protocol/names.ts';
import { SOURCES_LABEL } from '../../protocol/outside-sources.ts';
import { type Image, INPUT_KINDS } from '../../workspace/graph/image.ts';
import { type ImageRecord, RECORD_LABEL } from './record.ts';

/** `v1 kind=digest ...`: a short digest of each kind of input. */
export const INPUTS_LABEL = 'dibble.inputs';

/** The labels that a build adds. An OCI label that the Dockerfile sets itself is left alone. */
export function labelsFor(image: Image, record: ImageRecord, env: NodeJS.ProcessEnv, now: Date): Map<string, string> {
  const epoch = /^\d{1,11}$/.test(env.SOURCE_DATE_EPOCH ?? '') ? new Date(Number(env.SOURCE_DATE_EPOCH) * 1000) : now;
  const oci = { title: image.name, 'ref.name': image.tag, created: epoch.toISOString(), ...fromCi(env) };
  const labels = new Map<string, string>();
  for (const [key, value] of Object.entries(oci)) {
    const label = `org.opencontainers.image.${key}`;
    if (value && !image.labels.has(label)) labels.set(label, value);
  }
  // The frontend fills this in where there are outside sources. It must not be inherited.
  labels.set(SOURCES_LABEL, '').set(RECORD_LABEL, JSON.stringify(record));
  return labels.set(HASH_LABEL, image.hash).set(INPUTS_LABEL, ['v1', ...inputEntries(image)].join(' '));
}

/** The kinds of input in which `image` differs from an earlier build, if that build recorded them. */
export function changedInputs(image: Image, earlier: Readonly<Record<string, string>>): (typeof INPUT_KINDS)[number][] {
  const [version, ...recorded] = earlier[INPUTS_LABEL]?.split(' ') ?? [];
  const entries = inputEntries(image);
  return version === 'v1' ? INPUT_KINDS.filter((_, index) => !recorded.includes(entries[index] ?? '')) : [];
}

function inputEntries(image: Image): string[] {
  return INPUT_KINDS.map((kind) => `${kind}=${image.inputs[kind].slice(0, 8)}`);
}

function fromCi(env: NodeJS.ProcessEnv): Record<string, string | undefined> {
  if (env.GITHUB_REPOSITORY) {
    const url = withoutCredentials(`${env.GITHUB_SERVER_URL || 'https://github.com'}/${env.GITHUB_REPOSITORY}`);
    const version = env.GITHUB_REF_TYPE === 'tag' ? env.GITHUB_REF_NAME : undefined;
    return { source: url, url, revision: env.GITHUB_SHA, version, authors: env.GITHUB_ACTOR };
  }
  const url = env.CI_PROJECT_URL && withoutCredentials(env.CI_PROJECT_URL);
  return { source: url, url, revision: env.CI_COMMIT_SHA, version: env.CI_COMMIT_TAG, authors: env.GITLAB_USER_NAME };
}
