// Go's commands. go-seed.ts has what its delta pass keeps.
import { type Command, pathOf, UNKNOWN } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { HARMLESS, isWork, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';

/** Each is in the keys of Go's cache, or matters only to the linker, whose output is not kept. */
const OPTIONS = {
  switches: '--a --v --x --d --e --u --t --json --race --msan --asan --cover --trimpath --buildvcs --modcacherw',
  withValue: `--C --o --p --asmflags --buildmode --covermode --coverpkg --gcflags --installsuffix --ldflags --mod --pgo
    --tags --compat --go`,
  stopsAtOperand: true,
};

/** Go takes one dash or two, and never joins letters. With two, `-overlay` cannot pass for `-o`. */
export function goOptions(args: readonly string[]): Options {
  const isFolder = (index: number): boolean => args[index - 1] === '-C';
  const doubled = args.map((word, index) => (isFolder(index) ? word : word.replace(/^-(?=[^-])/, '--')));
  const options = readOptions(['go', ...doubled], OPTIONS);
  return { ...options, unknown: options.unknown?.replace(/^--/, '-') };
}

/** The verb is as in `build` or `mod download`. */
export function readGo({ words }: Command): { readonly verb: string; readonly options: Options } {
  const start = words[1] === '-C' ? 3 : words[1]?.startsWith('-C=') ? 2 : 1;
  const end = start + (words[start] === 'mod' ? 2 : 1);
  return {
    verb: words.slice(start, end).join(' '),
    options: goOptions([...words.slice(1, start), ...words.slice(end)]),
  };
}

function programFolder({ env }: Command): string {
  return env.get('GOBIN') || `${env.get('GOPATH')?.split(':')[0] || `${env.get('HOME') ?? UNKNOWN}/go`}/bin`;
}

export const go: Tool = {
  name: 'Go',
  manifests: ['go.mod', 'go.sum', 'go.work', 'go.work.sum'],
  recognize(command: Command): Reading | undefined {
    if (command.program !== 'go' && command.program !== 'xx-go') return undefined;
    const { verb, options } = readGo(command);
    const folder = pathOf(command, options.value('--C') ?? '.');
    if (['version', 'env', 'mod verify', 'vet', '--wrap'].includes(verb)) return HARMLESS;
    if (verb === 'install' && options.operands.some((word) => word.includes('@')))
      return { kind: 'effect', writes: [pathOf(command, programFolder(command))] };
    if (verb === 'build' || verb === 'install') return workIn('compile', folder, command, options);
    if (verb === 'mod vendor') return unseedable('install', 'go mod vendor copies every module again');
    if (!['mod download', 'mod tidy', 'get'].includes(verb)) return undefined;
    const work = workIn('download', folder, command, options);
    return isWork(work) ? { ...work, yieldsToCompile: true } : work;
  },
};
