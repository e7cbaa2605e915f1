import { BuildError } from './diagnostic.ts';
import { isSpace } from './go-text.ts';
import type { Heredoc } from './heredoc.ts';
import type { Span } from './source-file.ts';

/** An instruction's text, cut into its parts but not yet understood. */
export interface StatementText {
  /** In the letter case it was written in. */
  readonly keyword: string;
  /** Each with its `--`, and without quotes or escapes. */
  readonly flags: readonly string[];
  readonly rest: string;
}

export interface Statement extends StatementText {
  readonly span: Span;
  /** The whole instruction on one line. */
  readonly text: string;
  readonly heredocs: readonly Heredoc[];
  /** The comment lines right above, without their `#`. */
  readonly comments: readonly string[];
  readonly hasEmptyContinuation: boolean;
  readonly escape: string;
}

export const BLANKS = /[\t\v\f\r ]+/;

export function splitFirstWord(text: string): [word: string, rest: string] {
  const gap = BLANKS.exec(text);
  return gap ? [text.slice(0, gap.index), text.slice(gap.index + gap[0].length)] : [text, ''];
}

export function splitStatement(text: string, escapeCharacter: string): StatementText {
  const [keyword, tail] = splitFirstWord(text.trim());
  const flags: string[] = [];
  let position = 0;
  while (tail.startsWith('--', position)) {
    const { flag, end } = scanFlag(tail, position, escapeCharacter);
    for (position = end; isSpace(tail[position]); ) position++;
    if (flag === '--') break;
    flags.push(flag);
  }
  return { keyword, flags, rest: tail.slice(position).trim() };
}

function scanFlag(text: string, start: number, escapeCharacter: string): { flag: string; end: number } {
  let flag = '';
  let open: string | undefined;
  let end = start;
  for (; end < text.length && (open || !isSpace(text[end])); end++) {
    const character = text.charAt(end);
    if (character === open) open = undefined;
    else if (!open && (character === '"' || character === "'")) open = character;
    else flag += character === escapeCharacter ? text.charAt(++end) : character;
  }
  return { flag, end };
}

/** The JSON form of an instruction's arguments. Text that is not JSON is the shell form, and gives undefined. */
export function parseJsonArguments(rest: string, at?: Span): string[] | undefined {
  if (!rest.startsWith('[')) return undefined;
  let values: unknown[];
  try {
    values = JSON.parse(rest);
  } catch {
    return undefined;
  }
  if (values.every((value) => typeof value === 'string')) return values;
  throw new BuildError('syntax', 'when using JSON array syntax, arrays must be comprised of strings only', { at });
}
