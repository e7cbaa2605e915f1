import * as z from 'zod/mini';
import { NO, YES } from '../../base/yes-or-no.ts';
import { TAG } from '../../compile/sources/reference.ts';

// Every source gives text (YAML is read with its failsafe schema, so the tag `1.10` stays `1.10`).
// Each error message completes "expected ...".

const REGISTRY = /^(?:[a-z\d][a-z\d.-]*|\[[a-f\d:]+\])(?::\d+)?(?:\/[a-z\d][a-z\d._-]*)*\/?$/i;

const expecting = (error: string) => ({ error });
const text = z
  .string(expecting('text'))
  .check(z.refine((value) => !value.includes('\uFFFD'), expecting('UTF-8 text (save the file as UTF-8)')));
const matching = (pattern: RegExp, what: string) => z.string(expecting(what)).check(z.regex(pattern, expecting(what)));
const yesOrNo = z.stringbool({ truthy: YES, falsy: NO, error: 'true or false' });
const count = z.pipe(matching(/^[1-9]\d{0,5}$/, 'a whole number from 1 up'), z.transform(Number));

const oneOf = <const T extends readonly string[]>(values: T) =>
  z.pipe(
    z.transform((value) => (typeof value === 'string' ? value.toLowerCase() : value)),
    z.enum(values, expecting(`one of ${values.join(', ')}`)),
  );

/** A list, or text that holds several items. Where an item may hold commas itself, each has its own line. */
const listOf = <T extends z.ZodMiniType>(item: T, separator: RegExp) =>
  z.pipe(
    z.transform((value) =>
      [value]
        .flat()
        .flatMap((part) => (typeof part === 'string' ? part.split(separator).map((piece) => piece.trim()) : [part]))
        .filter((part) => part !== ''),
    ),
    z.array(item),
  );
const commaList = <T extends z.ZodMiniType>(item: T) => listOf(item, /[,\n]/);
const lineList = listOf(text, /\n/);

const buildArgs = z.pipe(
  z.transform((value) => (typeof value === 'string' ? value.split(/[,\n](?=[A-Za-z_]\w*=)/) : value)),
  z.array(
    matching(/^[^\s=\uFFFD]+(?:=[^\uFFFD]*)?$/, 'NAME=value, or NAME, in UTF-8'),
    expecting('a list of NAME=value'),
  ),
);

const section = <T extends Record<string, z.ZodMiniType>>(shape: T) =>
  z.partial(z.object(shape, expecting('a mapping of keys to values')));

const kubernetes = section({
  enabled: yesOrNo,
  namespace: text,
  image: text,
  docker_config_secret: text,
  image_pull_secrets: commaList(text),
  env_secrets: commaList(text),
  env: z.unknown(),
  container_override: text,
  pod_template_override: text,
});

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'warning', 'error', 'fatal', 'panic'] as const;

export const settingsSchema = section({
  registry_url: matching(REGISTRY, 'a registry host and an optional path, with no scheme: registry.example.org/team'),
  build_path: text,
  placeholder_tag: matching(TAG, 'an image tag'),
  hash_list_file_path: text,
  humanized_hash_list: text,
  log_level: oneOf(LOG_LEVELS),
  output: text,
  dry_run: yesOrNo,
  force_rebuild: yesOrNo,
  pull: yesOrNo,
  file: matching(/^[^/\\]+$/, 'the name of a file, with no folder'),
  no_graph: yesOrNo,
  no_tests: yesOrNo,
  no_junit: yesOrNo,
  no_retag: yesOrNo,
  include_tests: commaList(oneOf(['goss', 'trivy'])),
  release: yesOrNo,
  tag: commaList(matching(TAG, 'an image tag with no name, such as 1.4.0')),
  metadata_file: text,
  sbom: text,
  provenance: text,
  network: oneOf(['default', 'none', 'host']),
  local_only: yesOrNo,
  push: yesOrNo,
  backend: oneOf(['buildkit', 'docker', 'kaniko']),
  buildkit_host: matching(/^[a-z][a-z-]*:\/\/\S+$/, 'an address such as tcp://host:1234 or unix:///path'),
  rate_limit: count,
  push_timeout: count,
  build_arg: buildArgs,
  auto: commaList(text),
  reports_dir: text,
  target: matching(/^[a-z][\w.-]*$/i, 'the name of a stage'),
  progress: oneOf(['auto', 'plain', 'tty', 'quiet']),
  compression: oneOf(['uncompressed', 'gzip', 'estargz', 'zstd']),
  only: commaList(text),
  platform: commaList(matching(/^\w+\/\w+(?:\/[\w.]+)?$/, 'a platform such as linux/amd64')),
  secret: lineList,
  ssh: lineList,
  cache_from: lineList,
  cache_to: lineList,
  restore_caches: commaList(text),
  save_caches: text,
  builder: text,
  frontend: text,
  insecure_registry: yesOrNo,
  buildkit: section({ context: z.unknown(), executor: section({ kubernetes }) }),
  goss: section({ image: text, executor: section({ kubernetes }) }),
  kaniko: z.unknown(),
  trivy: z.unknown(),
});

/** What one source (the flags, the variables or the file) sets. */
export type SettingsLayer = z.output<typeof settingsSchema>;
export type KubernetesExecutor = z.output<typeof kubernetes>;

/** The keys of a section, or `undefined` for a single value. */
export function keysOf(schema: z.ZodMiniType): Readonly<Record<string, z.ZodMiniType>> | undefined {
  const inner = schema instanceof z.ZodMiniOptional ? schema.def.innerType : schema;
  return inner instanceof z.ZodMiniObject ? (inner.shape as Record<string, z.ZodMiniType>) : undefined;
}
