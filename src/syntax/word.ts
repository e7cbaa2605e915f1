import { BuildError } from './diagnostic.ts';
import { isSpace } from './go-text.ts';
import { checkLimit } from './limits.ts';

/** `start` and `end` are offsets in the word that was parsed. */
interface Piece {
  readonly start: number;
  readonly end: number;
}

export interface Literal extends Piece {
  readonly kind: 'literal';
  readonly text: string;
  /** Quoted or escaped, so its spaces separate nothing. */
  readonly quoted: boolean;
}

export type Operator = '-' | ':-' | '+' | ':+' | '?' | ':?' | '#' | '##' | '%' | '%%' | '/' | '//';

export interface Variable extends Piece {
  readonly kind: 'variable';
  readonly name: string;
  readonly quoted: boolean;
  readonly operator?: Operator;
  /** The default, the message or the pattern. */
  readonly operand?: Word;
  readonly replacement?: Word;
}

export type Word = readonly (Literal | Variable)[];

export interface WordSyntax {
  readonly escape: string;
  /** `keep` leaves the marks in the text. `plain` gives them no meaning, as in a heredoc. */
  readonly quotes?: 'strip' | 'keep' | 'plain';
  readonly keepEscapes?: boolean;
}

const NAME = /\p{Nd}+|[@*#?$!-]|[\p{L}\p{Nd}_]*/uy;
const OPERATOR = /:?[-+?]|##?|%%?|\/\/?/y;
const HEREDOC_OPENER = /<<[ \t\r]*/y;
const ORDINARY = /[^'"$<\\`}/]+|./suy;

/** Reads the quotes, escapes and variables of a word. */
export function parseWord(text: string, syntax: WordSyntax): Word {
  return new WordParser(text, syntax).parseUntil(undefined, syntax.keepEscapes ?? false);
}

class WordParser {
  private position = 0;
  private depth = 0;
  private pieces = 0;

  constructor(
    private readonly text: string,
    private readonly syntax: WordSyntax,
  ) {}

  parseUntil(stop: '}' | '/' | undefined, keepEscapes: boolean): Word {
    const word: (Literal | Variable)[] = [];
    const quoting = this.syntax.quotes !== 'plain';
    while (this.position < this.text.length) {
      const start = this.position;
      const character = this.text[start];
      if (character === stop) {
        this.position++;
        return word;
      }
      if (character === '$') word.push(this.parseVariable(false));
      else if (character === "'" && quoting) word.push(this.parseSingleQuoted());
      else if (character === '"' && quoting) this.parseDoubleQuoted(word, keepEscapes);
      else if (character === this.syntax.escape) word.push(this.parseEscape(keepEscapes));
      // `<< EOF` is one word, as `<<EOF` is.
      else if (this.text.startsWith('<<', start)) word.push(this.literal(start, this.take(HEREDOC_OPENER), true));
      else word.push(this.literal(start, this.take(ORDINARY), false));
    }
    if (stop) throw fault(stop === '/' ? "syntax error: missing '/' in ${}" : "syntax error: missing '}'");
    return word;
  }

  private parseEscape(keep: boolean): Literal {
    const start = this.position++;
    const escaped = this.take(/.?/suy);
    return this.literal(start, keep ? this.syntax.escape + escaped : escaped, true);
  }

  private parseSingleQuoted(): Literal {
    const start = this.position;
    const close = this.text.indexOf("'", start + 1);
    if (close < 0) throw fault('unexpected end of statement while looking for matching single-quote');
    this.position = close + 1;
    const kept = this.syntax.quotes === 'keep';
    return this.literal(start, kept ? this.text.slice(start, close + 1) : this.text.slice(start + 1, close), true);
  }

  private parseDoubleQuoted(word: (Literal | Variable)[], keepEscapes: boolean): void {
    const mark = (): Literal => this.literal(this.position++, this.syntax.quotes === 'keep' ? '"' : '', true);
    word.push(mark());
    for (let start = this.position; this.text[start] !== '"'; start = this.position) {
      const character = this.text[start];
      if (character === undefined) throw fault('unexpected end of statement while looking for matching double-quote');
      const escapes = character === this.syntax.escape && ['"', '$', character].includes(this.text[start + 1] ?? '');
      if (character === '$') word.push(this.parseVariable(true));
      else word.push(escapes ? this.parseEscape(keepEscapes) : this.literal(start, this.take(ORDINARY), true));
    }
    word.push(mark());
  }

  private parseVariable(quoted: boolean): Literal | Variable {
    checkLimit('wordPieces', ++this.pieces);
    const start = this.position++;
    const braced = this.take(/\{?/y) !== '';
    if (braced && /[{}:]/.test(this.text[this.position] ?? '')) throw fault('syntax error: bad substitution');
    const name = this.take(NAME);
    if (!braced && name === '') return this.literal(start, '$', quoted);
    const modifier = braced && this.take(/\}?/y) === '' ? this.parseModifier() : {};
    return { kind: 'variable', name, quoted, ...modifier, start, end: this.position };
  }

  private parseModifier(): Pick<Variable, 'operator' | 'operand' | 'replacement'> {
    const operator = this.take(OPERATOR) as Operator | '';
    if (operator === '') {
      const written = this.take(/:?.?/suy);
      const unclosed = written === '' || (/^:[^#%]?$/su.test(written) && !this.text.includes('}', this.position));
      throw fault(unclosed ? "syntax error: missing '}'" : `unsupported modifier (${written}) in substitution`);
    }
    checkLimit('nesting', ++this.depth);
    // A pattern has escapes of its own, so they stay until it is matched.
    const isPattern = /[#%/]/.test(operator);
    const replaces = operator.startsWith('/');
    const operand = this.parseUntil(replaces ? '/' : '}', isPattern);
    const replacement = replaces ? this.parseUntil('}', true) : undefined;
    this.depth--;
    return { operator, operand, replacement };
  }

  private take(pattern: RegExp): string {
    pattern.lastIndex = this.position;
    const taken = pattern.exec(this.text)?.[0] ?? '';
    this.position += taken.length;
    return taken;
  }

  private literal(start: number, text: string, quoted: boolean): Literal {
    checkLimit('wordPieces', ++this.pieces);
    return { kind: 'literal', text, quoted, start, end: this.position };
  }
}

function fault(message: string): BuildError {
  return new BuildError('expansion', message);
}

/** Splits at spaces outside quotes, and leaves quotes and escapes in place for a later expansion. */
export function splitRawWords(text: string, escapeCharacter: string): string[] {
  const words: string[] = [];
  let word = '';
  let open: string | undefined;
  for (let index = 0; index < text.length; index++) {
    const character = text.charAt(index);
    if (!open && isSpace(character)) {
      if (word) words.push(word);
      word = '';
    } else if (character === escapeCharacter && open !== "'") {
      if (++index < text.length) word += character + text.charAt(index);
    } else {
      if (character === open) open = undefined;
      else if (!open && (character === '"' || character === "'")) open = character;
      word += character;
    }
  }
  return word ? [...words, word] : words;
}
