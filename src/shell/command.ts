// What the reader of shell scripts gives: commands as words, with their variables filled in.
import { posix } from 'node:path';

/** Stands in a word for a part that is known only when the command runs, such as `$(nproc)`. No real word holds it. */
export const UNKNOWN = '\0';

export interface Command {
  /** The program's name without its folder. It is UNKNOWN for shell syntax that the reader does not follow. */
  readonly program: string;
  /** From the program on, as it gets them. Wildcards are not expanded. Wrappers such as `env` and `time` are left out. */
  readonly words: readonly string[];
  /** The variables that the program is given. */
  readonly env: ReadonlyMap<string, string>;
  /** Absolute, or UNKNOWN. */
  readonly cwd: string;
  /** The files of its redirections and of those of the blocks around it, as absolute paths. */
  readonly redirects: { readonly reads: readonly string[]; readonly writes: readonly string[] };
  /**
   * When it runs, given that the commands before it succeed. `maybe` depends on a test that the reader could not decide,
   * and `on-failure` follows `||`. `repeatedly` is in a loop or a function.
   */
  readonly runs: 'once' | 'maybe' | 'on-failure' | 'repeatedly';
  /** Whether a pipe, a file or a `$(...)` takes what it prints. */
  readonly isOutputTaken: boolean;
  /** The command before it in a pipeline. */
  readonly pipedFrom: Command | undefined;
  /** Where the program's word starts in the script. Undefined where nothing can be put before it. */
  readonly offset: number | undefined;
}

export function isKnown(word: string): boolean {
  return !word.includes(UNKNOWN);
}

/** The absolute path that a word means to a command. One that starts with an unknown part is UNKNOWN. */
export function pathOf({ cwd }: Pick<Command, 'cwd'>, word: string): string {
  const path = word.startsWith('/') ? word : `${cwd}/${word}`;
  return word.startsWith(UNKNOWN) || path.startsWith(UNKNOWN) ? UNKNOWN : posix.resolve(path);
}

/** The command that `command` runs, from the word at `index` on: `pip` for `python -m pip`. */
export function innerCommand(command: Command, index: number): Command {
  const words = command.words.slice(index);
  return { ...command, program: posix.basename(words[0] ?? ''), words };
}

/** The first words, for a message. */
export function showCommand({ program, words }: Command, length = 2): string {
  if (program === UNKNOWN) return 'a part of the script that Dibble does not follow';
  const shown = [program, ...words.slice(1, length).filter((word) => /^[\w:./-]+$/.test(word))];
  return `\`${shown.join(' ').replaceAll(UNKNOWN, '...').replace(/\p{C}/gu, '?')}\``;
}
