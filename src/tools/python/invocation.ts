// How Python's tools are started: by their own name, or as `python -m pip`.
import { type Command, innerCommand, pathOf, UNKNOWN } from '../../shell/command.ts';
import type { Effect } from '../reading.ts';

const PYTHON = /^python(?:3[\d.]*)?$/;

export function isPython({ program }: Command): boolean {
  return PYTHON.test(program);
}

/** The command from the tool's name on, if it runs that tool. */
export function asTool(command: Command, name: string): Command | undefined {
  if (isPython(command))
    return command.words[1] === '-m' && command.words[2] === name ? innerCommand(command, 2) : undefined;
  return command.program.replace(/(?<=^pip)3[\d.]*$/, '') === name ? command : undefined;
}

/** A tool's download cache: `chosen`, or else `name` in the user's folder of caches. */
export function cacheOf(command: Command, chosen: string | undefined, name: string): string {
  const { env } = command;
  return pathOf(command, chosen || `${env.get('XDG_CACHE_HOME') || `${env.get('HOME') ?? UNKNOWN}/.cache`}/${name}`);
}

/** For a command that prints what is installed. If the output is taken, it could show the seed's packages. */
export function listing({ isOutputTaken }: Command): Effect | undefined {
  return isOutputTaken ? undefined : { kind: 'effect' };
}

/** For a command that writes a lockfile's packages as requirements. */
export function exporting(command: Command, output: string | undefined): Effect {
  return { kind: 'effect', writes: output === undefined ? [] : [pathOf(command, output)] };
}

export function isOn(value: string | undefined): boolean {
  return value !== undefined && !/^(?:0|false|no|n|f|off)$/i.test(value);
}
