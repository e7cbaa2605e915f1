import { maskCredentials } from './credentials.ts';

export type Redact = (text: string) => string;

// Masking "1" everywhere would ruin a log and hide nothing.
const SHORTEST_SECRET = 3;
/** A shorter one is masked only where it is a word by itself. */
const SHORTEST_WITHIN_WORDS = 5;

/** BuildKit keeps secrets out of the image, but not out of what a RUN prints. */
export function redactor(secrets: readonly string[]): Redact {
  // Logs arrive by the line, a tool may print only the value of a `key=value` line, and an error may quote it.
  const pieces = secrets
    .flatMap((secret) => secret.split(/\r\n?|\n/))
    .flatMap((line) => [line.trim(), /[=:]\s*["']?([^\s"'=:]{12,}=*)["',]*\s*$/.exec(line.slice(-4096))?.[1] ?? ''])
    .filter((piece) => piece.length >= SHORTEST_SECRET)
    .flatMap((piece) => [piece, JSON.stringify(piece).slice(1, -1)])
    .sort((a, b) => b.length - a.length);
  const patterns = [...new Set(pieces)].map((piece) =>
    piece.length >= SHORTEST_WITHIN_WORDS
      ? piece
      : new RegExp(`(?<![A-Za-z\\d])${piece.replace(/\W/g, '\\$&')}(?![A-Za-z\\d])`, 'g'),
  );
  return (text) =>
    maskCredentials(patterns.reduce<string>((masked, pattern) => masked.replaceAll(pattern, '***'), text));
}
