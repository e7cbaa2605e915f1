export interface SourceFile {
  /** The name to show in messages. */
  readonly name: string;
  readonly text: string;
  /** The file for excerpts and provenance: as it was saved, unless that was UTF-16. */
  readonly bytes: Uint8Array;
}

/** Whole lines, counted from 1, both ends included. */
export interface Span {
  readonly file: SourceFile;
  readonly startLine: number;
  readonly endLine: number;
}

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
  const text = decodeText(bytes);
  return { name, text, bytes: encodingOf(bytes) === 'utf-8' ? bytes : Buffer.from(text) };
}
