// The one reader of what a RUN executes.
import { cut } from '../base/strings.ts';
import type { Command } from './command.ts';
import type { KindAt } from './conditions.ts';
import { ShellState } from './state.ts';
import { isShellWithScript, Walker } from './walker.ts';

/** A process as the engine starts it. */
export interface Invocation {
  readonly args: readonly string[];
  /** `NAME=value` */
  readonly env: readonly string[];
  readonly workdir: string;
}

/** Gives the commands in the order in which they run. With `kindAt`, tests for files choose their branch. */
export function readCommands(
  { args, env, workdir }: Invocation,
  kindAt: (path: string, earlier: readonly Command[]) => ReturnType<KindAt> = () => undefined,
): Command[] {
  const variables = env.map((entry) => cut(entry, '=')).map(([name, value = '']) => [name, value] as const);
  const state = new ShellState(workdir, new Map(variables));
  const walker = new Walker(kindAt);
  if (hasScript(args)) walker.readScript(args.at(-1) ?? '', state);
  else walker.readWords(args, state);
  return walker.commands;
}

/** The same process, but that each of some commands is given to another program as its arguments. */
export function withWrappers(args: readonly string[], wrappers: ReadonlyMap<Command, readonly string[]>): string[] {
  if (!hasScript(args)) return [...[...wrappers.values()].flat(), ...args];
  const lastFirst = [...wrappers].sort(([a], [b]) => (b.offset ?? 0) - (a.offset ?? 0));
  const script = lastFirst.reduce(
    (text, [{ offset }, wrapper]) => `${text.slice(0, offset)}${wrapper.join(' ')} ${text.slice(offset)}`,
    args.at(-1) ?? '',
  );
  return [...args.slice(0, -1), script];
}

function hasScript(args: readonly string[]): boolean {
  return isShellWithScript(args[0]?.endsWith('/env') ? args.slice(1) : args);
}
