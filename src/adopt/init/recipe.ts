import type { Change } from '../editor.ts';
import type { Command, Word } from '../shell.ts';

/** The build context, less what its ignore file leaves out. */
export interface ContextFiles {
  has(path: string): boolean;
  read(path: string): string | undefined;
}

/** One command of a RUN, and what is known around it. */
export interface Site {
  readonly command: Command;
  /** The text that the command's offsets are in. */
  readonly text: string;
  /** The image at the bottom of the stage, as it is written. */
  readonly base: string;
  /** Undefined for a user other than root whose home is not known. */
  readonly home: string | undefined;
  readonly hasPipefail: boolean;
  /** The lines of the commands that have run in this stage, and in those it builds on. */
  readonly earlier: readonly string[];
  /** The lines of every command in the Dockerfile. */
  readonly everywhere: readonly string[];
  readonly dockerfile: string;
  variable(name: string): string | undefined;
}

/** What makes a command safe to run on top of its own earlier result. */
export interface Seed {
  /** The file that the COPY must bring. */
  readonly manifest: string;
  /** Matches the targets of cache mounts that would take the tool's state out of the layer. */
  readonly state?: RegExp;
  readonly changes?: readonly Change[];
  /** Tells the user of the changes. */
  readonly says?: string;
  /** Gives a reason not to seed, from the manifest's path in the context. */
  objection?(path: string, files: ContextFiles): string | undefined;
}

export interface Cache {
  readonly targets: readonly string[];
  readonly locked?: boolean;
  /** Wanted only if the command gets no seed. */
  readonly withoutSeed?: boolean;
  /** Matches the command that would empty it. */
  readonly cleanup?: RegExp;
  readonly changes?: readonly Change[];
  readonly says?: string;
}

/** A string says why there is to be none. */
export interface Advice {
  readonly tool: string;
  readonly seed?: Seed | string | undefined;
  readonly cache?: Cache | string | undefined;
}

/** Gives undefined for a command that is not this tool's. */
export type Recipe = (site: Site) => Advice | undefined;

export const UNKNOWN_USER = 'the home and uid of this USER are not known. Add the mount yourself, with uid=';

/** A cache in the folder that a variable names, or else in its usual place under the user's home. */
export function cacheIn(
  site: Site,
  variable: string,
  usual: string,
  more: Omit<Cache, 'targets'> = {},
): Cache | string {
  const chosen = site.variable(variable) ?? site.variable(variable.toLowerCase());
  const shared = usual.startsWith('.cache/') ? site.variable('XDG_CACHE_HOME') : undefined;
  if (site.home === undefined) return UNKNOWN_USER;
  return { targets: [chosen ?? (shared ? usual.replace('.cache', shared) : `${site.home}/${usual}`)], ...more };
}

/** Takes a word out, with the blanks before it. */
export function without(command: Command, word: Word): Change {
  return { start: command.words[command.words.indexOf(word) - 1]?.end ?? word.start, end: word.end, text: '' };
}

/** Puts commands before and after one, so that the failure of any of them counts as that one's did. */
export function chain(command: Command, before: readonly string[], after: readonly string[] = []): Change[] {
  // `set -e` overlooks a failure inside an && list, but not that of a subshell.
  const [open, close] = command.next === ';' ? ['(', ')'] : ['', ''];
  return [
    { start: command.start, end: command.start, text: open + before.map((line) => `${line}\n && `).join('') },
    { start: command.end, end: command.end, text: after.map((line) => ` && ${line}`).join('') + close },
  ];
}

/** The words after `verb` that are not options, nor the values of the options that `takesValue` matches. */
export function operands(command: Command, verb: Word, takesValue: RegExp): string[] {
  const values = command.words.slice(command.words.indexOf(verb) + 1).map(({ value }) => value);
  return values.filter((value, index) => !value.startsWith('-') && !takesValue.test(values[index - 1] ?? ''));
}

export function isImage(site: Site, name: string): boolean {
  return site.base.replace(/.*\//, '').replace(/[:@].*/, '') === name;
}
