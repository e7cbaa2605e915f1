// Expands one word of a script as the shell would, as far as that can be known before it runs.
import type { ParameterExpansionPart, ParsedScript, Word, WordPart } from 'unbash';
import { isKnown, UNKNOWN } from './command.ts';

export interface Expander {
  variable(name: string): string | undefined;
  /** Is told of each `$(...)`, and of other syntax that may run a command. That has no script. */
  substitute(script: ParsedScript | undefined): string;
}

/** A run of characters. Only those of an unquoted expansion are split at blanks. */
interface Piece {
  readonly text: string;
  readonly splits: boolean;
}

/** The words that the program gets for it. */
export function expandWord(word: Word, expander: Expander): string[] {
  const words: string[] = [];
  let current: string | undefined;
  for (const { text, splits } of piecesOf(word, expander)) {
    for (const [index, field] of (splits ? text.split(/[ \t\n]+/) : [text]).entries()) {
      if (index > 0 && current !== undefined) words.push(current);
      if (index > 0) current = undefined;
      if (field !== '' || !splits) current = (current ?? '') + field;
    }
  }
  return current === undefined ? words : [...words, current];
}

/** For an assignment or a redirection, which is never split. */
export function expandValue(word: Word, expander: Expander): string {
  return piecesOf(word, expander)
    .map(({ text }) => text)
    .join('');
}

function piecesOf(word: Word, expander: Expander): Piece[] {
  const pieces = word.parts?.map((part) => pieceOf(part, expander)) ?? [{ text: word.value, splits: false }];
  const [first, ...rest] = pieces;
  if (!first || !word.text.startsWith('~')) return pieces;
  const home = /^~(?:\/|$)/.test(word.text) ? (expander.variable('HOME') ?? UNKNOWN) : UNKNOWN;
  return [{ text: home + first.text.slice(1), splits: false }, ...rest];
}

function pieceOf(part: WordPart, expander: Expander): Piece {
  switch (part.type) {
    case 'Literal':
    case 'SingleQuoted':
      return { text: part.value, splits: false };
    case 'Glob':
      return { text: part.text, splits: false };
    case 'DoubleQuoted':
      return { text: part.parts.map((inner) => pieceOf(inner, expander).text).join(''), splits: false };
    case 'SimpleExpansion':
      return { text: variableOf(part.text.slice(1), expander) ?? '', splits: true };
    case 'ParameterExpansion':
      return { text: parameterOf(part, expander), splits: true };
    case 'CommandExpansion':
    case 'ProcessSubstitution':
      return { text: expander.substitute(part.script), splits: true };
    default:
      return opaque(part.text, expander);
  }
}

/** Braces, arithmetic and the like differ from shell to shell. */
function opaque(text: string, expander: Expander): Piece {
  if (/\$\((?!\()|`/.test(text)) expander.substitute(undefined);
  return { text: UNKNOWN, splits: false };
}

function variableOf(name: string, expander: Expander): string | undefined {
  return /^[a-z_]\w*$/i.test(name) ? expander.variable(name) : UNKNOWN;
}

function parameterOf(
  { parameter, operation, prefix, index, text }: ParameterExpansionPart,
  expander: Expander,
): string {
  const value = variableOf(parameter, expander);
  if (!prefix && !index && !operation) return value ?? '';
  if (prefix || index || operation?.type !== 'Default' || !isKnown(value ?? '')) return opaque(text, expander).text;
  const isSet = operation.operator.startsWith(':') ? Boolean(value) : value !== undefined;
  const operand = (): string => expandValue(operation.operand, expander);
  if (operation.operator.endsWith('+')) return isSet ? operand() : '';
  if (isSet) return value ?? '';
  // `:=` also assigns, which the reader does not follow.
  return operation.operator.endsWith('-') ? operand() : expander.substitute(undefined);
}
