import { BuildError } from './diagnostic.ts';
import { isSpace, quote, wellFormed } from './go-text.ts';
import { Budget, checkLimit } from './limits.ts';
import { ValuePattern } from './value-pattern.ts';
import { parseWord, type Variable, type Word, type WordSyntax } from './word.ts';

export interface Variables {
  get(name: string): string | undefined;
}

export interface ExpandOptions extends WordSyntax {
  /** Leaves a variable that has no value in place, as Docker's progress lines do: with its operands expanded. */
  readonly keepUnset?: boolean;
  /** Shared by the words of one build. Without it, the word has a budget of its own. */
  readonly budget?: Budget;
  /** Told of every variable that is looked up. */
  readonly onUse?: ((name: string, isSet: boolean) => void) | undefined;
}

interface Fragment {
  readonly text: string;
  readonly quoted: boolean;
}

/** Replaces the variables of a word, and removes its quotes and escapes. */
export function expand(text: string, variables: Variables, options: ExpandOptions): string {
  if (!/['"$\\`]/.test(text)) return wellFormed(text);
  return wellFormed(join(expandToFragments(text, variables, options)));
}

/** Like `expand`, and then splits at the spaces that were not quoted. */
export function expandToWords(text: string, variables: Variables, options: ExpandOptions): string[] {
  const words = [''];
  for (const fragment of expandToFragments(text, variables, options)) {
    for (const piece of fragment.quoted ? [fragment.text] : fragment.text) {
      if (fragment.quoted || !isSpace(piece)) words[words.length - 1] += piece;
      else if (words.at(-1)) words.push('');
    }
  }
  return words.filter(Boolean);
}

function expandToFragments(text: string, variables: Variables, options: ExpandOptions): Fragment[] {
  try {
    return new Expansion(text, variables, options).evaluate(parseWord(text, options));
  } catch (error) {
    if (!(error instanceof BuildError) || error.code !== 'expansion') throw error;
    throw new BuildError('expansion', `failed to process ${quote(text)}: ${error.message}`);
  }
}

function join(fragments: readonly Fragment[]): string {
  return fragments.map((fragment) => fragment.text).join('');
}

class Expansion {
  private readonly budget: Budget;

  constructor(
    private readonly text: string,
    private readonly variables: Variables,
    private readonly options: ExpandOptions,
  ) {
    this.budget = options.budget ?? new Budget();
  }

  evaluate(word: Word): Fragment[] {
    let size = 0;
    return word.map((piece) => {
      const text = piece.kind === 'literal' ? piece.text : this.substitute(piece);
      size += text.length;
      checkLimit('valueSize', size);
      this.budget.spend(text.length);
      return { text, quoted: piece.quoted };
    });
  }

  private substitute(variable: Variable): string {
    const { name, operator } = variable;
    this.budget.spend(1, 'variableUses');
    const found = this.variables.get(name);
    this.options.onUse?.(name, found !== undefined);
    // Docker evaluates an operand even when it goes unused, so an error inside one always counts.
    const operand = join(this.evaluate(variable.operand ?? []));
    const replacement = join(this.evaluate(variable.replacement ?? []));
    if (found === undefined && this.options.keepUnset) {
      if (!operator) return this.text.slice(variable.start, variable.end);
      return `\${${name}${operator.startsWith('/') ? `/${operand}/${replacement}` : operator + operand}}`;
    }
    const value = found ?? '';
    const missing = operator?.startsWith(':') ? value === '' : found === undefined;
    switch (operator) {
      case undefined:
        return value;
      case '-':
      case ':-':
        return missing ? operand : value;
      case '+':
      case ':+':
        return missing ? '' : operand;
      case '?':
      case ':?':
        if (!missing) return value;
        throw new BuildError(
          'expansion',
          `${name}: ${operand || `is not allowed to be ${found === '' ? 'empty' : 'unset'}`}`,
        );
      case '#':
      case '##':
        return this.pattern(operand, value).trimStart(value, operator === '##');
      case '%':
      case '%%':
        return this.pattern(operand, value).trimEnd(value, operator === '%%');
      case '/':
      case '//':
        return this.pattern(operand, value).replace(value, replacement, operator === '//');
    }
  }

  private pattern(pattern: string, value: string): ValuePattern {
    this.budget.spend(value.length + pattern.length, 'patternWork');
    return new ValuePattern(pattern, this.budget);
  }
}
