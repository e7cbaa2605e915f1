// Reads a command line as dib and Docker do, where yargs would read it otherwise.
import { parseYesOrNo } from '../base/yes-or-no.ts';
import { UsageError } from './exit.ts';

/** Those of the command that is being run, as yargs lists them. */
export interface KnownOptions {
  readonly key: Readonly<Record<string, unknown>>;
  readonly boolean: readonly string[];
}

/** The short flags that take a value. */
const JOINED = /^(-[bcflot])([^=].*)$/s;

const GLOBAL = /^(?:-[cl]|--(?:build-path|config|hash-list-file-path|log-level|placeholder-tag|registry-url)(?:=|$))/;
const READ_A_TREE = ['build', 'list', 'eject'];

/** yargs would take `-ojson` for five flags, and knows neither `version` nor `help <command>`. */
export function inPlainForm(given: readonly string[]): string[] {
  const args = withoutIdleGlobals(given);
  const [first, ...rest] = args;
  // The shell's words are not finished yet.
  if (first === '--get-yargs-completions') return [...args];
  if (first === 'version') return ['--version', ...rest];
  if (first === 'help') return [...rest, '--help'];
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  // yargs drops what follows `--`. Those words are paths, which must not pass for a flag or its value.
  const paths = args.slice(end + 1).map((path) => (/^(?:-|true$|false$)/.test(path) ? `./${path}` : path));
  return [...args.slice(0, end).flatMap(plainFlag), ...paths];
}

/** dib's global flags may stand before any command. The commands that do not read a tree have no use for them. */
function withoutIdleGlobals(args: readonly string[]): readonly string[] {
  let command = 0;
  for (let flag = GLOBAL.exec(args[0] ?? ''); flag; flag = GLOBAL.exec(args[command] ?? ''))
    command += flag[0] === args[command] && !flag[0].endsWith('=') ? 2 : 1;
  return command >= args.length || READ_A_TREE.includes(args[command] as string) ? args : args.slice(command);
}

/** yargs acts on `--help` before we can mend its value, and would run the command for `--help=1`. */
function plainFlag(arg: string): string[] {
  const [, flag, text = ''] = /^(--help|-h|--version)=(.*)$/s.exec(arg) ?? [];
  if (flag) return readSwitch(flag, text) ? [flag] : [];
  return [arg.replace(JOINED, '$1=$2')];
}

/** The switches that are given a value. yargs takes any value but `true` for false, and `--no-file` for a file. */
export function switchesWithValues(args: readonly string[], options: KnownOptions): Record<string, boolean> {
  const values: Record<string, boolean> = {};
  for (const arg of args) {
    const [, written = '', text] = /^--?([^=]+)(?:=(.*))?$/s.exec(arg) ?? [];
    const name = Object.hasOwn(options.key, written) ? written : written.replace(/^no-/, '');
    if (!options.boolean.includes(name)) {
      if (name !== written) throw new UsageError(`Unknown argument: ${written}`);
    } else if (text !== undefined && name === written) values[name] = readSwitch(`--${name}`, text);
    // The last of a repeated flag wins, and yargs has a bare one right.
    else delete values[name];
  }
  return values;
}

function readSwitch(flag: string, text: string): boolean {
  const value = parseYesOrNo(text);
  if (value === undefined) throw new UsageError(`${flag} takes true or false, but got ${JSON.stringify(text)}.`);
  return value;
}
