import { readFileSync } from 'node:fs';
import { legacyHookDecode as decodeByMark } from '@exodus/bytes/encoding-lite.js';
import { CommandError, codeOf, messageOf } from '../errors.ts';

/** Reads a file as editors save it: UTF-8, or what its byte-order mark says. Line ends become `\n`. */
export function readTextFile(path: string, what: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const cause = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new CommandError(`Cannot read ${what} ${path}: ${cause}.`);
  }
  const text = decodeByMark(bytes);
  if (text.includes('\0'))
    throw new CommandError(`${path}: ${what} is neither UTF-8, nor UTF-16 with a byte-order mark. Save it as UTF-8.`);
  return text.replace(/\r\n?/g, '\n');
}
