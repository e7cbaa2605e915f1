import { isUtf8 } from 'node:buffer';
import { legacyHookDecode as decodeByMark, getBOMEncoding } from '@exodus/bytes/encoding-lite.js';
import { keepStrayBytes, savedBytes } from '../base/stray-bytes.ts';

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

export function sourceFile(name: string, content: Uint8Array | string): SourceFile {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  const isWide = (getBOMEncoding(bytes) ?? 'utf-8') !== 'utf-8';
  const saved = isWide || isUtf8(bytes) ? decodeByMark(bytes) : keepStrayBytes(bytes).replace(/^\ufeff/, '');
  // Only in a file with no line feed at all can a lone carriage return be meant as a line end.
  const text = saved.includes('\n') ? saved : saved.replaceAll('\r', '\n');
  return { name, text, bytes: isWide || text !== saved ? savedBytes(text) : bytes };
}
