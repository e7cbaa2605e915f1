/** A word of a shell line, without its quotes, and where it is written. */
export interface Word {
  readonly value: string;
  readonly start: number;
  readonly end: number;
}

export interface Command {
  /** From the program on. */
  readonly words: readonly Word[];
  /** The `NAME=value` words before the program. */
  readonly assignments: readonly Word[];
  readonly start: number;
  readonly end: number;
  /** The words' values with a space between them, and the program without its folder. */
  readonly line: string;
  /** The operator after it. A line end counts as `;`, and the last command has none. */
  readonly next: string;
  readonly previous: Command | undefined;
}

export interface Script {
  readonly commands: readonly Command[];
  /** Nothing but commands with `&&` or `;` between them: no pipe, redirection, subshell, branch or loop. */
  readonly isList: boolean;
}

const WORD = /(?:'[^']*'|"(?:[^"\\]|\\.)*"|\\[^\n]|\$\([^)]*\)|`[^`]*`|[^\s;&|()<>\\])+/s;
const TOKEN = new RegExp(
  `\\\\\\r?\\n|#[^\\n]*|(&&|\\|\\||[;&|()\\n])|(\\d*[<>]+&?\\s*[^\\s;&|()]*)|(${WORD.source})`,
  'gs',
);
const KEYWORDS = new Set([
  'if',
  'then',
  'elif',
  'else',
  'fi',
  'for',
  'while',
  'until',
  'do',
  'done',
  'case',
  '{',
  '}',
  '!',
]);

/** Finds the commands of a POSIX shell script, from an offset on. It reads enough to edit them, and runs nothing. */
export function readScript(text: string, from = 0): Script {
  const commands: Command[] = [];
  let isList = true;
  let words: Word[] = [];
  const finish = (next: string): void => {
    const program = words.findIndex(({ value }) => !/^\w+=/.test(value));
    if (program >= 0) {
      const [assignments, rest] = [words.slice(0, program), words.slice(program)];
      const line = rest.map(({ value }, index) => (index === 0 ? value.replace(/.*\//, '') : value)).join(' ');
      const [start, end] = [(words[0] as Word).start, (words.at(-1) as Word).end];
      commands.push({ words: rest, assignments, start, end, line, next, previous: commands.at(-1) });
    }
    words = [];
  };
  for (const match of text.slice(from).matchAll(TOKEN)) {
    const [, operator, redirection, word] = match;
    const start = from + match.index;
    if (operator) {
      isList &&= ['&&', ';', '\n'].includes(operator);
      finish(operator === '\n' ? ';' : operator);
    } else if (redirection || (word && words.length === 0 && KEYWORDS.has(word))) isList = false;
    else if (word) words.push({ value: unquote(word), start, end: start + word.length });
  }
  finish('');
  const last = commands.pop();
  return { commands: last ? [...commands, { ...last, next: '' }] : [], isList };
}

function unquote(word: string): string {
  return word.replace(
    /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)/gs,
    (_, single, double, escaped) => single ?? double ?? escaped,
  );
}

/** The first word after the program that matches. */
export function wordOf({ words }: Command, pattern: RegExp): Word | undefined {
  return words.slice(1).find(({ value }) => pattern.test(value));
}
