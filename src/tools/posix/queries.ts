// Commands that change no file.
import { type Command, pathOf } from '../../shell/command.ts';
import { readOptions } from '../../shell/options.ts';
import { type Effect, HARMLESS } from '../reading.ts';
import type { Tool } from '../tool.ts';

const wordsOf = (text: string): Set<string> => new Set(text.split(' '));

const READ_NO_FILE = wordsOf(
  ': true false exit sleep pwd id whoami uname arch nproc date printenv basename dirname tr',
);
/** A wildcard among their words lists a folder. */
const PRINT_THEIR_WORDS = wordsOf('echo printf');
const READ_THEIR_OPERANDS = wordsOf(
  'cat head tail wc cut jq file ldd readlink realpath stat df sha256sum sha512sum md5sum',
);
/** With no operand they read the current folder. */
const LIST_FOLDERS = wordsOf('ls du tree');
/** Their status alone may decide what runs next. */
const DECIDE = wordsOf('test [ grep');
const GIT_QUERIES = wordsOf('rev-parse describe log show rev-list symbolic-ref');

function pathsOf(command: Command): string[] {
  return command.words
    .slice(1)
    .filter((word) => !word.startsWith('-'))
    .map((word) => pathOf(command, word));
}

function readsOf(command: Command): string[] | undefined {
  const { program, words, env, cwd } = command;
  const paths = pathsOf(command);
  if (READ_NO_FILE.has(program) || (program === 'env' && words.length === 1)) return [];
  if (PRINT_THEIR_WORDS.has(program)) return paths.filter((path) => /[*?[]/.test(path));
  if (READ_THEIR_OPERANDS.has(program)) return paths;
  if (LIST_FOLDERS.has(program)) return paths.length > 0 ? paths : [cwd];
  if (program === 'git') return GIT_QUERIES.has(words[1] ?? '') && !/--output/.test(words.join()) ? [] : undefined;
  if (program !== 'which' && !(program === 'command' && words[1] === '-v')) return undefined;
  const names = words.slice(program === 'which' ? 1 : 2);
  return (env.get('PATH') ?? '')
    .split(':')
    .flatMap((folder) => names.map((name) => pathOf(command, `${folder}/${name}`)));
}

/** `test` takes paths only after some operators, and the first operand of `grep` is its pattern. */
function decidingReadsOf(command: Command): string[] {
  const { program, words, cwd } = command;
  if (program !== 'grep') {
    const follows = (index: number): boolean => /^-[a-mo-yA-Z]$/.test(words[index - 1] ?? '');
    const isCompared = (index: number): boolean =>
      [-1, 1].some((side) => /^-(?:nt|ot|ef)$/.test(words[index + side] ?? ''));
    return words.filter((_, index) => follows(index) || isCompared(index)).map((word) => pathOf(command, word));
  }
  const { operands, unknown } = readOptions(words, { switches: '-q -v -i -o -E -F -P -w -x -c -s' });
  return unknown === undefined ? operands.slice(1).map((word) => pathOf(command, word)) : [cwd, ...pathsOf(command)];
}

export const queries: Tool = {
  name: 'queries',
  recognize(command: Command): Effect | undefined {
    if (DECIDE.has(command.program)) return { kind: 'effect', reads: decidingReadsOf(command) };
    const reads = readsOf(command);
    if (!reads) return undefined;
    // What is only printed ends in the log.
    const matters = command.isOutputTaken || command.program === 'which' || command.program === 'command';
    return matters ? { kind: 'effect', reads } : HARMLESS;
  },
};

/** For a tool's own part: a command that only asks for its release. */
export function asksForVersion({ words }: Command, ...spellings: readonly string[]): boolean {
  return words.length === 2 && ['--version', ...spellings].includes(words[1] ?? '');
}
