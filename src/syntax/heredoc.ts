import { BuildError } from './diagnostic.ts';
import { expandToWords } from './expand.ts';
import type { WordSyntax } from './word.ts';

export interface HeredocOpener {
  readonly name: string;
  /** False when the name is quoted. */
  readonly expands: boolean;
  /** `<<-` drops the tabs that lines start with. */
  readonly stripsTabs: boolean;
}

export interface Heredoc extends HeredocOpener {
  /** The lines as written, each with its line end. */
  readonly body: string;
}

/** The words of a shell line. One that does not parse has none: the shell will say what is wrong with it. */
function shellWords(text: string, syntax: Omit<WordSyntax, 'escape'>): string[] {
  try {
    return expandToWords(text, new Map(), { ...syntax, escape: '\\', keepUnset: true });
  } catch (error) {
    if (error instanceof BuildError) return [];
    throw error;
  }
}

/** Reads a word such as `<<EOF`, `3<<-"EOF"` or `<< EOF`. */
export function parseHeredocOpener(word: string): HeredocOpener | undefined {
  const [, dash, written] = /^\d*<<(-|(?!-))\s*([^<\s][^<]*)$/.exec(word) ?? [];
  if (!written) return undefined;
  const [name, ...more] = shellWords(written, {});
  if (name === undefined || more.length > 0) return undefined;
  const countQuotes = (text: string): number => text.replace(/[^'"]/g, '').length;
  const expands = countQuotes(name) === countQuotes(shellWords(written, { quotes: 'keep' })[0] ?? '');
  return { name, expands, stripsTabs: dash === '-' };
}

export function findHeredocOpeners(line: string): HeredocOpener[] {
  if (!line.includes('<<')) return [];
  return shellWords(line, { quotes: 'keep', keepEscapes: true }).flatMap((word) => parseHeredocOpener(word) ?? []);
}

export function heredocText({ body, stripsTabs }: Heredoc): string {
  return stripsTabs ? body.replace(/(^|\n)\t+/g, '$1') : body;
}

/** A line with its heredocs written out after it, for whoever parses it next. */
export function withHeredocs(line: string, heredocs: readonly Heredoc[]): string {
  return line + heredocs.map(({ body, name }) => `\n${body}${name}`).join('');
}
