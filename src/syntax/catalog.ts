/** Every kind of fault in a user's input. docs/diagnostics.md is made from this, and shows what each example gives. */
export const CATALOG = {
  syntax: {
    meaning: 'A line is no instruction that Dibble knows, or has a flag or a form that the instruction lacks.',
    example: 'FROM busybox\nCOPY --form=build /app /app',
  },
  expansion: {
    meaning: 'A `${...}` or a quote is malformed, or a `${name:?}` has no value.',
    example: 'FROM busybox\nARG VERSION\nENV V=${VERSION:?required}',
  },
  'invalid-value': {
    meaning: 'A flag or an argument is wrong once its variables are filled in.',
    example: 'FROM busybox\nRUN --mount=type=cahce,target=/c true',
  },
  stage: {
    meaning: 'A stage does not exist, stands too far down, or is part of a cycle.',
    example: 'FROM busybox AS a\nCOPY --from=b /x /\nFROM a AS b',
  },
  image: {
    meaning: "An image's name is malformed, or its registry did not give it.",
    example: 'FROM Ubuntu',
  },
  context: { meaning: 'The Dockerfile, the build context or a named context is missing or unreadable.' },
  'managed-parent': {
    meaning:
      'No Dockerfile has the name, several do, or parents form a cycle. See [managed parents](dialect.md#managed-parents).',
  },
  seed: {
    meaning: 'A seed is misplaced, which is an error, or cannot be used, which is a warning. See [seeds](seeds.md).',
    example: 'FROM node\nCOPY --seed=@main package.json ./\nENV CI=1\nRUN npm install',
  },
  layers: {
    meaning:
      'An image cannot be laid out by package, which is a warning. See [layers](layers.md#when-an-image-keeps-its-plain-layers).',
  },
  cache: {
    meaning:
      'A cache id or stage is unknown, which is an error, or saved caches cannot be read, which is a warning. See [caches](caches.md).',
  },
  option: { meaning: 'A flag or a build arg of the build command has a wrong value.' },
  check: { meaning: 'A `# check=` is malformed, or has `error=true` and a [check](#checks) found something.' },
  unsupported: { meaning: 'The engine is too old for a feature. The message names the version that has it.' },
  limit: {
    meaning: 'The input is past one of the [limits](#limits).',
    example: 'FROM busybox\nEXPOSE 1-65535 1-65535/udp 1-65535/sctp',
  },
} as const satisfies Record<string, { meaning: string; example?: string }>;

export type DiagnosticCode = keyof typeof CATALOG;
