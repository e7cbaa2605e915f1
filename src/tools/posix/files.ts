// Commands that change files, and only those that they name.
import { posix } from 'node:path';
import { type Command, pathOf } from '../../shell/command.ts';
import { type Options, type OptionTable, readOptions } from '../../shell/options.ts';
import type { Effect } from '../reading.ts';
import type { Tool } from '../tool.ts';

type Reach = Omit<Effect, 'kind'>;

interface FileCommand extends OptionTable {
  /** `paths` are the operands, as absolute paths. */
  reach(paths: string[], options: Options): Reach | undefined;
}

const changeAccess: FileCommand = {
  switches: '-R|--recursive -h -v -c -f --no-dereference',
  reach: (paths, options) =>
    options.has('--recursive') ? { tidies: paths.slice(1), changesAccess: true } : { entries: paths.slice(1) },
};

const editsInPlace = (switches: string, withValue = ''): FileCommand => ({
  switches,
  withValue,
  reach: (writes) => ({ writes }),
});

const COMMANDS: Readonly<Record<string, FileCommand>> = {
  rm: { switches: '-r|-R|--recursive -f|--force -v|--verbose -d', reach: (tidies) => ({ tidies }) },
  rmdir: { switches: '-p -v --ignore-fail-on-non-empty', reach: (writes) => ({ writes }) },
  mkdir: { switches: '-p|--parents -v', withValue: '-m|--mode', reach: (entries) => ({ entries }) },
  touch: { switches: '-a -m -c -h', withValue: '-d -t', reach: (writes) => ({ writes }) },
  chown: changeAccess,
  chgrp: changeAccess,
  chmod: changeAccess,
  cp: {
    switches: '-r|-R|--recursive -a|--archive -f|--force -v|--verbose -p --preserve -L -P -d -n -u',
    reach: (paths, options) => ({ reads: paths.slice(0, -1), ...overwriting(paths, options) }),
  },
  mv: {
    switches: '-f|--force -v|--verbose -n',
    reach(paths, options) {
      const { writes = [], entries = [] } = overwriting(paths, options);
      return { reads: paths.slice(0, -1), writes: [...paths.slice(0, -1), ...writes], entries };
    },
  },
  ln: {
    switches: '-s|--symbolic -f|--force -n -v -r',
    reach: (paths, options) =>
      options.has('--symbolic') && paths.length > 1 ? overwriting(paths, options) : undefined,
  },
  install: {
    switches: '-d -D -v -p -s',
    withValue: '-m|--mode -o|--owner -g|--group',
    reach: (paths, options) =>
      options.has('-d') ? { entries: paths } : { reads: paths.slice(0, -1), ...overwriting(paths, options) },
  },
  tee: editsInPlace('-a|--append'),
  dos2unix: editsInPlace('-q -k'),
  strip: editsInPlace('-s|--strip-all -g|-S|--strip-debug --strip-unneeded -x -v'),
  upx: editsInPlace('--best --lzma --brute --ultra-brute -q -f -1 -2 -3 -4 -5 -6 -7 -8 -9'),
  setcap: { reach: (paths) => ({ writes: paths.slice(1) }) },
  sed: {
    switches: '-i|--in-place -E|-r -n',
    withValue: '-e',
    reach(paths, options) {
      const scripts = options.has('-e') ? options.values('-e') : options.operands.slice(0, 1);
      const files = paths.slice(options.has('-e') ? 0 : 1);
      // Other commands of sed can write any file, or run a program.
      if (
        !scripts.every((script) =>
          /^(?:\/[^/]*\/|[\d,$]*)(?:[dp]|s(.)(?:(?:\\.|(?!\1).)*\1){2}[gIip\d]*)$/s.test(script),
        )
      )
        return undefined;
      return options.has('--in-place') ? { writes: files } : { reads: files };
    },
  },
};

/** The last operand is the new name, unless it is plainly a folder in which the others keep theirs. */
function overwriting(paths: readonly string[], { operands }: Options): Pick<Reach, 'writes' | 'entries'> {
  const target = paths.at(-1) ?? '/';
  const isFolder = operands.length > 2 || /(?:^|\/)\.{0,2}$/.test(operands.at(-1) ?? '');
  const inside = operands.slice(0, -1).map((source) => posix.join(target, posix.basename(source)));
  return isFolder ? { writes: inside, entries: [target] } : { writes: [target] };
}

export const fileCommands: Tool = {
  name: 'files',
  recognize(command: Command): Effect | undefined {
    const known = Object.hasOwn(COMMANDS, command.program) ? COMMANDS[command.program] : undefined;
    if (!known) return undefined;
    const options = readOptions(command.words, known);
    const paths = options.operands.map((word) => pathOf(command, word));
    const reach = options.unknown === undefined ? known.reach(paths, options) : undefined;
    return reach && { kind: 'effect', ...reach };
  },
};
