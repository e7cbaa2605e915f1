import { fromByteString, toByteString } from '../../base/stray-bytes.ts';
import type { CacheEntry } from './entry.ts';

/**
 * Headers of a POSIX (pax) tar archive, so that any `tar` opens a save. They are made here because the tar packages
 * keep neither microseconds nor names that are not UTF-8.
 */

export const BLOCK = 512;

const TYPES = { file: '0', hardlink: '1', symlink: '2', folder: '5' } as const;
const KINDS = new Map<string, CacheEntry['kind']>(
  Object.entries(TYPES).map(([kind, type]) => [type, kind as CacheEntry['kind']]),
);
/** The type of a header whose content overrides fields of the next one. */
const EXTENSION = 'x';
const MAX_EXTENSION_BYTES = 1 << 16;

type Field = readonly [offset: number, length: number];
const NAME: Field = [0, 100];
const MODE: Field = [100, 8];
const UID: Field = [108, 8];
const GID: Field = [116, 8];
const SIZE: Field = [124, 12];
const MTIME: Field = [136, 12];
const CHECKSUM: Field = [148, 8];
const TYPE: Field = [156, 1];
const LINK: Field = [157, 100];
const MAGIC: Field = [257, 8];

export const padding = (size: number): number => -size & (BLOCK - 1);

/** The blocks that go before an entry's content. */
export function encodeHeader(entry: CacheEntry): Buffer {
  let records = '';
  const text = (key: string, value: string, [, length]: Field): string => {
    const bytes = toByteString(value);
    if (bytes.length > length) records += record(key, bytes);
    return bytes;
  };
  const number = (key: string, value: number, [, length]: Field): number => {
    if (value < 8 ** (length - 1)) return value;
    records += record(key, String(value));
    return 0;
  };
  const wholeSeconds = entry.mtime >= 0n && entry.mtime % 1_000_000n === 0n;
  if (!wholeSeconds) records += record('mtime', formatTime(entry.mtime));
  const fields = {
    name: text('path', entry.kind === 'folder' ? `${entry.path || '.'}/` : entry.path, NAME),
    link: text('linkpath', entry.target, LINK),
    type: TYPES[entry.kind],
    mode: entry.mode,
    uid: number('uid', entry.uid, UID),
    gid: number('gid', entry.gid, GID),
    size: number('size', entry.size, SIZE),
    mtime: wholeSeconds ? number('mtime', Number(entry.mtime / 1_000_000n), MTIME) : 0,
  };
  const extension = records ? BLOCK + records.length + padding(records.length) : 0;
  const blocks = Buffer.allocUnsafe(extension + BLOCK).fill(0);
  if (records) {
    fill(blocks, { name: 'pax', link: '', type: EXTENSION, mode: 0, uid: 0, gid: 0, size: records.length, mtime: 0 });
    blocks.write(records, BLOCK, 'latin1');
  }
  fill(blocks.subarray(extension), fields);
  return blocks;
}

type Fields = Record<'name' | 'link' | 'type', string> & Record<'mode' | 'uid' | 'gid' | 'size' | 'mtime', number>;

function fill(block: Buffer, fields: Fields): void {
  const text = ([offset, length]: Field, value: string): number => block.write(value, offset, length, 'latin1');
  const octal = (field: Field, value: number): number => text(field, value.toString(8).padStart(field[1] - 1, '0'));
  text(NAME, fields.name);
  octal(MODE, fields.mode);
  octal(UID, fields.uid);
  octal(GID, fields.gid);
  octal(SIZE, fields.size);
  octal(MTIME, fields.mtime);
  text(TYPE, fields.type);
  text(LINK, fields.link);
  text(MAGIC, 'ustar\x0000');
  // The sum counts its own field as spaces.
  let sum = 0x20 * CHECKSUM[1];
  for (let at = 0; at < MAGIC[0] + MAGIC[1]; at++) sum += block[at] ?? 0;
  octal(CHECKSUM, sum);
}

/** `<length> <key>=<value>\n`, where the length counts its own digits. */
function record(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`;
  return `${rest.length + String(rest.length + String(rest.length).length).length}${rest}`;
}

function formatTime(mtime: bigint): string {
  const digits = String(mtime < 0n ? -mtime : mtime).padStart(7, '0');
  return `${mtime < 0n ? '-' : ''}${digits.slice(0, -6)}.${digits.slice(-6)}`;
}

/** The next entry, or nothing at the archive's end. `take` gives the next bytes. The digest stands in for checksums. */
export function decodeHeader(take: (length: number) => Buffer): CacheEntry | undefined {
  let block = take(BLOCK).toString('latin1');
  const text = ([offset, length]: Field): string => {
    const end = block.indexOf('\0', offset);
    return block.slice(offset, end < 0 ? offset + length : Math.min(end, offset + length));
  };
  if (!text(NAME)) return undefined;

  const records = new Map<string, string>();
  const number = (field: Field, key = ''): number => {
    const value = records.has(key) ? Number(records.get(key)) : Number.parseInt(text(field), 8);
    if (!Number.isSafeInteger(value) || value < 0) throw new Error('a header is damaged');
    return value;
  };
  if (text(TYPE) === EXTENSION) {
    const size = number(SIZE);
    if (size > MAX_EXTENSION_BYTES) throw new Error('a header is too long');
    parseRecords(take(size + padding(size)).toString('latin1', 0, size), records);
    block = take(BLOCK).toString('latin1');
  }

  const kind = KINDS.get(text(TYPE));
  if (!kind) throw new Error('an entry is neither a file, a folder nor a link');
  const name = fromByteString(records.get('path') ?? text(NAME));
  const time = records.get('mtime');
  return {
    kind,
    path: kind !== 'folder' ? name : name === './' ? '' : name.replace(/(?<=.)\/$/s, ''),
    target: fromByteString(records.get('linkpath') ?? text(LINK)),
    mode: number(MODE) & 0o7777,
    uid: number(UID, 'uid'),
    gid: number(GID, 'gid'),
    size: kind === 'file' ? number(SIZE, 'size') : 0,
    mtime: time === undefined ? BigInt(number(MTIME)) * 1_000_000n : parseTime(time),
  };
}

function parseRecords(text: string, records: Map<string, string>): void {
  for (let rest = text; rest; ) {
    const [head, length, key] = /^(\d+) ([^=]+)=/.exec(rest) ?? [];
    if (!head || !key || Number(length) <= head.length) throw new Error('a header is damaged');
    records.set(key, rest.slice(head.length, Number(length) - 1));
    rest = rest.slice(Number(length));
  }
}

function parseTime(text: string): bigint {
  const [, seconds, fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (!seconds) throw new Error('a header is damaged');
  return BigInt(seconds + fraction.padEnd(6, '0').slice(0, 6));
}
