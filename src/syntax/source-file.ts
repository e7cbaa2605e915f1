import { isUtf8 } from 'node:buffer';

export interface SourceFile {
  /** The name to show in messages. */
  readonly name: string;
  readonly text: string;
  /** The file for excerpts and provenance: as it was saved, unless that was UTF-16 or with CR for line ends. */
  readonly bytes: Uint8Array;
}

/** Whole lines, counted from 1, both ends included. */
export interface Span {
  readonly file: SourceFile;
  readonly startLine: number;
  readonly endLine: number;
}

const STRAY_BASE = 0xdc00;
const STRAY = /([\udc80-\udcff])/u;

/** Windows PowerShell writes UTF-16. Without a byte-order mark, the zero half of an ASCII character gives it away. */
function encodingOf([first, second]: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

/** Reads UTF-8 or UTF-16, and drops a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

export function sourceFile(name: string, content: Uint8Array | string): SourceFile {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  const isWide = encodingOf(bytes) !== 'utf-8';
  const saved = isWide || isUtf8(bytes) ? decodeText(bytes) : keepStrayBytes(bytes);
  // Only in a file with no line feed at all can a lone carriage return be meant as a line end.
  const text = saved.includes('\n') ? saved : saved.replaceAll('\r', '\n');
  return { name, text, bytes: isWide || text !== saved ? savedBytes(text) : bytes };
}

/** A byte that is not UTF-8 is kept as a lone surrogate, so that a heredoc in another encoding arrives as it was saved. */
function keepStrayBytes(bytes: Uint8Array): string {
  const sequence = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
  const text = Buffer.from(bytes).toString('latin1');
  return text.replace(/^\xef\xbb\xbf/, '').replace(sequence, (found) => {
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

/** The bytes that a part of a file's text was read from. */
export function savedBytes(text: string): Uint8Array {
  const parts = text.split(STRAY);
  return Buffer.concat(parts.map((part, index) => (index % 2 ? Buffer.of(strayByte(part) ?? 0) : Buffer.from(part))));
}
