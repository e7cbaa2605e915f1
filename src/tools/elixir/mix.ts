// Mix's commands. mix-seed.ts has what its delta pass keeps.
import type { Command } from '../../shell/command.ts';
import { type Options, type OptionTable, readOptions } from '../../shell/options.ts';
import { unknownWork } from '../others.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, isWork, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';

const OPTIONS: ReadonlyMap<string, OptionTable> = new Map([
  ['deps.get', { switches: '--check-locked --no-archives-check', withValue: '--only' }],
  ['deps.clean', { switches: '--unused' }],
]);
const SETUP = /^(?:local\.(?:hex|rebar)|hex\.(?:config|repo|organization|info))$/;
const BUILDS = /^(?:compile|release|escript\.build|phx\.digest|assets\.(?:deploy|build))$/;

export interface Task {
  readonly name: string;
  readonly options: Options;
}

/** `mix do` runs several, with a plus or a comma between them. */
export function tasksOf({ program, words }: Command): Task[] {
  if (program !== 'mix') return [];
  const isChain = words[1] === 'do';
  const lists: string[][] = [[]];
  for (const word of words.slice(isChain ? 2 : 1)) {
    const endsTask = isChain && (word === '+' || word.endsWith(','));
    const own = endsTask ? word.slice(0, -1) : word;
    if (own || !endsTask) lists.at(-1)?.push(own);
    if (endsTask) lists.push([]);
  }
  return lists.map((list) => {
    const [name = ''] = list;
    return { name, options: readOptions(list, OPTIONS.get(name) ?? {}) };
  });
}

function readTask({ name, options }: Task, command: Command): Reading | undefined {
  if (SETUP.test(name)) return HARMLESS;
  // It removes only what no clean run would have fetched.
  if (name === 'deps.clean') return options.has('--unused') && options.unknown === undefined ? HARMLESS : undefined;
  if (name === 'deps.update')
    return unseedable('install', '`mix deps.update` does not follow the lockfile', 'Write `mix deps.get`');
  if (BUILDS.test(name)) {
    const remedy = 'To seed the dependencies, give `mix deps.get` and `mix deps.compile` a RUN above the sources';
    return unknownWork('compile', `\`mix ${name}\` would keep the files of older builds`, remedy);
  }
  if (name !== 'deps.get' && name !== 'deps.compile') return undefined;
  if (options.operands.length > 0 && options.unknown === undefined) return unseedable('install', 'it names packages');
  return workIn('install', command.cwd, command, options);
}

export const mix: Tool = {
  name: 'Mix',
  manifests: ['mix.exs', 'mix.lock'],
  lockfiles: ['mix.lock'],
  recognize(command: Command): Reading | undefined {
    if (/^(?:mix|elixir)$/.test(command.program) && asksForVersion(command, '-v')) return HARMLESS;
    const readings = tasksOf(command).map((task) => readTask(task, command));
    const work = readings.find(isWork);
    const refusal = readings.find((reading) => reading?.kind === 'unseedable');
    if (work && (readings.includes(undefined) || refusal?.isUnknownTool)) {
      const remedy = 'Give `mix deps.get` and `mix deps.compile` a command of their own';
      return unseedable('install', '`mix do` runs other tasks along with it', remedy);
    }
    return refusal ?? work ?? (readings.includes(undefined) ? undefined : readings[0]);
  },
};
