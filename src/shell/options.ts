// Sorts a command's words into options and operands, by a table of the options that are known.
import { cut } from '../base/strings.ts';
import { isKnown, UNKNOWN } from './command.ts';

/** Each entry lists the spellings of one option, as in `-r|--requirement`. Its last is the name to ask for. */
export interface OptionTable {
  readonly switches?: string;
  readonly withValue?: string;
  /** Options are read up to the first operand only. */
  readonly stopsAtOperand?: boolean;
}

export interface Options {
  readonly operands: readonly string[];
  /** Where each operand stands among the words. */
  readonly positions: readonly number[];
  /** The first word that may be an option and is not in the table. The other fields are then only a guess. */
  readonly unknown: string | undefined;
  has(name: string): boolean;
  /** The last. For a switch it is what follows its `=`, or else the empty text. */
  value(name: string): string | undefined;
  values(name: string): string[];
}

interface KnownOption {
  readonly name: string;
  readonly takesValue: boolean;
}

/** `words` starts with the program. */
export function readOptions(words: readonly string[], table: OptionTable): Options {
  const known = new Map([...spellingsOf(table.switches, false), ...spellingsOf(table.withValue, true)]);
  const given: [name: string, value: string][] = [];
  const positions: number[] = [];
  let unknown: string | undefined;
  let isPastOptions = false;

  for (let index = 1; index < words.length; index++) {
    const word = words[index] ?? '';
    if (word === '--' && !isPastOptions) isPastOptions = true;
    else if (isPastOptions || !/^-./s.test(word)) {
      if (!isPastOptions && word.startsWith(UNKNOWN)) unknown ??= word;
      positions.push(index);
      isPastOptions ||= table.stopsAtOperand ?? false;
    } else {
      const found = optionsIn(word, known);
      if (!found) unknown ??= cut(word, '=')[0];
      for (const [{ name, takesValue }, value] of found ?? [])
        given.push([name, value ?? (takesValue ? (words[++index] ?? '') : '')]);
    }
  }
  const values = (name: string): string[] => given.flatMap(([own, value]) => (own === name ? [value] : []));
  return {
    operands: positions.map((index) => words[index] ?? ''),
    positions,
    unknown,
    has: (name) => values(name).length > 0,
    value: (name) => values(name).at(-1),
    values,
  };
}

/** For a message. */
export function showOption(word: string): string {
  return isKnown(word) ? `the option ${word.replace(/[\p{C}\]]/gu, '?')}` : 'a word that is known only when it runs';
}

function spellingsOf(entries: string | undefined, takesValue: boolean): [string, KnownOption][] {
  return (entries?.match(/\S+/g) ?? []).flatMap((entry) => {
    const spellings = entry.split('|');
    const option = { name: spellings.at(-1) ?? '', takesValue };
    return spellings.map((spelling): [string, KnownOption] => [spelling, option]);
  });
}

/** One word may be `--name=value`, or letters as in `-rf`, of which the last may have its value attached. */
function optionsIn(
  word: string,
  known: ReadonlyMap<string, KnownOption>,
): [KnownOption, string | undefined][] | undefined {
  const [spelling, value] = cut(word, '=');
  const whole = known.get(spelling);
  if (whole) return [[whole, value]];
  if (word.startsWith('--')) return undefined;
  const found: [KnownOption, string | undefined][] = [];
  for (let index = 1; index < word.length; index++) {
    const option = known.get(`-${word[index]}`);
    if (!option) return undefined;
    found.push([option, (option.takesValue && word.slice(index + 1)) || undefined]);
    if (option.takesValue) break;
  }
  return found;
}
