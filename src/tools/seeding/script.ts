// For the scripts of a plan. One that fails makes the step run from clean, so a script may check what a plan cannot see.
import { shellWord } from '../../base/shell-word.ts';
import type { Command } from '../../shell/command.ts';

export { SCRIPT_FOLDER } from '../../protocol/seeds.ts';

/** The command as it is written. */
export const AS_WRITTEN = '"$@"';

/** The command's words, as its script can name them, to be edited and joined with spaces. */
export function argumentsOf({ words }: Command): string[] {
  return words.map((_, index) => `"\${${index + 1}}"`);
}

/** For a tool that the step itself installs, which may get a newer release each time. `ask` prints the release. */
export function requireOutput(ask: string, expected: string): string {
  const complaint = shellWord(`this is not release ${expected}, which made the seed`);
  return `case " $(${ask}) " in *[\\ v]${shellWord(expected)}\\ *) ;; *) echo ${complaint} >&2; exit 1 ;; esac`;
}
