/** A byte that is not UTF-8 is kept as a lone surrogate, so that a heredoc or a file's name arrives as it was saved. */

import { isUtf8 } from 'node:buffer';

const STRAY_BASE = 0xdc00;
const STRAY = /([\udc80-\udcff])/u;

export function keepStrayBytes(bytes: Uint8Array): string {
  const sequence = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
  const text = Buffer.from(bytes).toString('latin1');
  return text.replace(sequence, (found) => {
    const part = Buffer.from(found, 'latin1');
    return isUtf8(part) ? part.toString() : String.fromCharCode(...Array.from(part, (byte) => STRAY_BASE + byte));
  });
}

export function strayByte(character: string): number | undefined {
  return STRAY.test(character) ? character.charCodeAt(0) - STRAY_BASE : undefined;
}

export function hasStrayBytes(text: string): boolean {
  return STRAY.test(text);
}

/** The bytes that a text was read from. */
export function savedBytes(text: string): Uint8Array {
  const parts = text.split(STRAY);
  return Buffer.concat(parts.map((part, index) => (index % 2 ? Buffer.of(strayByte(part) ?? 0) : Buffer.from(part))));
}

const BEYOND_ASCII = /[\x80-\uffff]/;

/** A text's saved bytes, with one character for each. It is for formats that count or hash bytes. */
export function toByteString(text: string): string {
  return BEYOND_ASCII.test(text) ? Buffer.from(savedBytes(text)).toString('latin1') : text;
}

export function fromByteString(bytes: string): string {
  return BEYOND_ASCII.test(bytes) ? keepStrayBytes(Buffer.from(bytes, 'latin1')) : bytes;
}
