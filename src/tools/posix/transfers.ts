// Downloads and archives.
import { posix } from 'node:path';
import { type Command, pathOf } from '../../shell/command.ts';
import { readOptions } from '../../shell/options.ts';
import type { Effect } from '../reading.ts';
import type { Tool } from '../tool.ts';

const CURL = {
  switches: '-f|--fail -s|--silent -S|--show-error -L|--location -k -O|--remote-name --tlsv1.2 --compressed',
  withValue: '-o|--output -H|--header --retry --proto --connect-timeout',
};
const WGET = {
  switches: '-q|--quiet -nv --no-verbose --no-check-certificate --progress',
  withValue: '-O|--output-document',
};
const TAR = {
  switches: '-x|--extract -c|--create -z -j -J -v -p --no-same-owner',
  withValue: '-f|--file -C|--directory --strip-components --exclude',
};

function download(command: Command): Effect | undefined {
  const options = readOptions(command.words, command.program === 'curl' ? CURL : WGET);
  if (options.unknown !== undefined || !options.operands.every((url) => /^https?:\/\//.test(url))) return undefined;
  const named = [...options.values('--output'), ...options.values('--output-document')];
  const keepsName = command.program === 'curl' ? options.has('--remote-name') : named.length === 0;
  const files = [...named, ...(keepsName ? options.operands.map((url) => posix.basename(url)) : [])];
  return { kind: 'effect', writes: files.filter((file) => file !== '-').map((file) => pathOf(command, file)) };
}

function archive(command: Command): Effect | undefined {
  const [program = '', first = '', ...rest] = command.words;
  const options = readOptions([program, first.startsWith('-') ? first : `-${first}`, ...rest], TAR);
  if (options.unknown !== undefined) return undefined;
  const folder = pathOf(command, options.value('--directory') ?? '.');
  const file = options.values('--file').flatMap((name) => (name === '-' ? [] : pathOf(command, name)));
  if (options.has('--extract')) return { kind: 'effect', reads: file, writes: [folder] };
  return { kind: 'effect', reads: options.operands.map((word) => pathOf({ cwd: folder }, word)), writes: file };
}

export const transfers: Tool = {
  name: 'transfers',
  recognize(command: Command): Effect | undefined {
    if (command.program === 'curl' || command.program === 'wget') return download(command);
    return command.program === 'tar' ? archive(command) : undefined;
  },
};
