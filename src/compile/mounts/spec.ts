import type { CacheSharing } from '../../llb/exec.ts';
import type { MountNode } from '../../syntax/ast.ts';
import { BuildError, didYouMean } from '../../syntax/diagnostic.ts';
import { parseBoolean, quote } from '../../syntax/go-text.ts';

const TYPES = ['bind', 'cache', 'tmpfs', 'secret', 'ssh'] as const;
const SHARING = ['shared', 'private', 'locked'] as const;

/** The options of one `--mount`, expanded and checked. */
export interface MountSpec {
  readonly type: (typeof TYPES)[number];
  readonly from: string;
  readonly source: string;
  readonly target: string;
  readonly id: string;
  readonly readonly?: boolean;
  readonly required?: boolean;
  readonly sharing?: CacheSharing;
  /** Bytes. */
  readonly size?: number;
  readonly mode?: number;
  readonly uid?: number;
  readonly gid?: number;
  readonly env?: string;
}

type FieldReader = (value: string, key: string, earlier: MountSpec) => Partial<MountSpec>;

const source: FieldReader = (value) => ({ source: value });
const target: FieldReader = (value) => ({ target: value });
const readonly: FieldReader = (value, key) => ({ readonly: readBoolean(value, key) });
const readwrite: FieldReader = (value, key) => ({ readonly: !readBoolean(value, key) });

const FIELDS: ReadonlyMap<string, FieldReader> = new Map(
  Object.entries<FieldReader>({
    type: (value) => ({ type: readChoice(value, TYPES, 'mount type', ['seed']) }),
    from: (value) => ({ from: value }),
    source,
    target,
    readonly,
    id: (value) => ({ id: value }),
    sharing: (value) => ({ sharing: readChoice(value, SHARING, 'sharing value') }),
    required: (value, key, { type }) => ({ required: readBoolean(value, onlyFor(['secret', 'ssh'], key, type)) }),
    size: (value, key, { type }) => ({ size: readSize(value, onlyFor(['tmpfs'], key, type)) }),
    mode: (value, key) => ({ mode: readNumber(value, key, 8) }),
    uid: (value, key) => ({ uid: readNumber(value, key, 10) }),
    gid: (value, key) => ({ gid: readNumber(value, key, 10) }),
    src: source,
    dst: target,
    destination: target,
    ro: readonly,
    rw: readwrite,
    readwrite,
    env: (value) => ({ env: value }),
  }),
);
const SWITCHES = ['readonly', 'ro', 'readwrite', 'rw', 'required'];

export function readMountSpec(node: MountNode, expand: (word: string) => string): MountSpec {
  let spec: MountSpec = { type: 'bind', from: '', source: '', target: '', id: '' };
  for (const { key, value, text } of node.fields) {
    if (value === undefined && !SWITCHES.includes(key)) throw fault(`invalid field '${text}' must be a key=value pair`);
    const read = FIELDS.get(key);
    if (!read) throw fault(`unexpected key '${key}' in '${text}'${didYouMean(key, FIELDS.keys())}`);
    spec = { ...spec, ...read(expand(value ?? 'true'), key, spec) };
  }
  checkCombination(spec);
  return spec;
}

function checkCombination(spec: MountSpec): void {
  const { type } = spec;
  const ownership = (['mode', 'uid', 'gid'] as const).find((key) => spec[key] !== undefined);
  if (ownership && (type === 'bind' || type === 'tmpfs'))
    throw fault(`${ownership} not allowed for ${quote(type)} type mounts`);
  if (type === 'secret') {
    if (spec.from) throw fault('secret mount should not have a from');
    if (spec.sharing) throw fault('secret mount should not define sharing');
    if (!spec.source && !spec.target && !spec.id) throw fault('invalid secret mount. one of source, target required');
    if (spec.source && spec.id) throw fault("both source and id can't be set");
  }
  if (spec.sharing && type !== 'cache') throw fault(`invalid cache sharing set for ${type} mount`);
  if (type === 'ssh' && spec.source) throw fault('ssh does not support source');
}

function onlyFor(types: readonly string[], key: string, type: string): string {
  if (!types.includes(type)) throw fault(`unexpected key '${key}' for mount type '${type}'`);
  return key;
}

function readChoice<Choice extends string>(
  value: string,
  choices: readonly Choice[],
  what: string,
  others: readonly string[] = [],
): Choice {
  const choice = choices.find((candidate) => candidate === value.toLowerCase());
  if (!choice) throw fault(`unsupported ${what} ${quote(value)}${didYouMean(value, [...choices, ...others])}`);
  return choice;
}

function readBoolean(value: string, key: string): boolean {
  const parsed = parseBoolean(value);
  if (parsed === undefined) throw fault(`invalid value for ${key}: ${value}`);
  return parsed;
}

function readNumber(value: string, key: string, radix: 8 | 10): number {
  const number = (radix === 8 ? /^[0-7]+$/ : /^\d+$/).test(value) ? Number.parseInt(value, radix) : Number.NaN;
  if (!(number < 2 ** 32)) throw fault(`invalid value ${value} for ${key}`);
  return number;
}

/** `64m`, `1.5GiB` and the like. Every unit is a power of 1024. */
function readSize(value: string, key: string): number {
  const [, number, unit = ''] = /^(\d+\.?\d*|\.\d+) ?(?:([kmgtp])(?:i?b)?|b)?$/i.exec(value) ?? [];
  const bytes = Math.floor(Number(number) * 1024 ** (unit ? 'kmgtp'.indexOf(unit.toLowerCase()) + 1 : 0));
  if (!(bytes < 2 ** 63)) throw fault(`invalid value for ${key}: ${value}`);
  return bytes;
}

function fault(message: string): BuildError {
  return new BuildError('invalid-value', message);
}
