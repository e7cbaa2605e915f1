// The JDK's commands that often follow a build, to unpack its jar or to make a runtime for it.
import { type Command, pathOf } from '../../shell/command.ts';
import { readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { type Effect, HARMLESS } from '../reading.ts';
import type { Tool } from '../tool.ts';

const EXTRACT = { switches: '--layers --launcher --force', withValue: '-D -jar --destination --application-filename' };
const JAR = { switches: '-x|--extract -t|--list -v|--verbose', withValue: '-f|--file' };
const JLINK = {
  switches: '-G|--strip-debug --strip-java-debug-attributes --no-man-pages --no-header-files -v|--verbose',
  withValue: '--add-modules -p|--module-path --compress --output',
};

/** Spring Boot's jar modes run its own tool, and none of the application. */
function java(command: Command): Effect | undefined {
  if (asksForVersion(command, '-version')) return HARMLESS;
  const options = readOptions(command.words, EXTRACT);
  const isJarMode = options.values('-D').some((property) => /^jarmode=(?:layer)?tools$/.test(property));
  if (options.unknown !== undefined || !isJarMode || options.operands[0] !== 'extract') return undefined;
  const reads = options.values('-jar').map((path) => pathOf(command, path));
  return { kind: 'effect', reads, writes: [pathOf(command, options.value('--destination') ?? '.')] };
}

function jar(command: Command): Effect | undefined {
  const [program = '', first = '', ...rest] = command.words;
  const options = readOptions([program, first.startsWith('-') ? first : `-${first}`, ...rest], JAR);
  if (options.unknown !== undefined) return undefined;
  const reads = options.values('--file').map((path) => pathOf(command, path));
  return { kind: 'effect', reads, writes: options.has('--extract') ? [command.cwd] : [] };
}

function jlink(command: Command): Effect | undefined {
  const options = readOptions(command.words, JLINK);
  const pathsOf = (name: string): string[] =>
    options.values(name).flatMap((list) => list.split(':').map((path) => pathOf(command, path)));
  if (options.unknown !== undefined) return undefined;
  return { kind: 'effect', reads: pathsOf('--module-path'), writes: pathsOf('--output') };
}

export const jdk: Tool = {
  name: 'Java',
  recognize(command: Command): Effect | undefined {
    if (command.program === 'java') return java(command);
    if (command.program === 'jar') return jar(command);
    return command.program === 'jlink' ? jlink(command) : undefined;
  },
};
