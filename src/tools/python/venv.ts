// The interpreter's own commands, and those that make a virtual environment.
import { type Command, pathOf } from '../../shell/command.ts';
import { readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { type Effect, HARMLESS } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { asTool, isPython } from './invocation.ts';
import { parseRequirement } from './requirement.ts';

const OPTIONS = {
  switches: `--system-site-packages --symlinks --copies --clear --without-pip --upgrade-deps --seed --relocatable
    --allow-existing --no-project --no-cache -q|--quiet`,
  withValue: '--prompt -p|--python',
};

/** The environment that a command makes. */
export function madeEnvironment(
  command: Command,
): { readonly folder: string; readonly isEmptied: boolean } | undefined {
  const uv = asTool(command, 'uv');
  const isUv = uv?.words[1] === 'venv';
  const words = isUv ? uv.words.slice(1) : (asTool(command, 'venv') ?? asTool(command, 'virtualenv'))?.words;
  if (!words) return undefined;
  const options = readOptions(words, OPTIONS);
  const [folder = isUv ? command.env.get('UV_PROJECT_ENVIRONMENT') || '.venv' : undefined, second] = options.operands;
  if (folder === undefined || second !== undefined || options.unknown !== undefined) return undefined;
  return { folder: pathOf(command, folder), isEmptied: options.has('--clear') };
}

export const pythonSetup: Tool = {
  name: 'Python',
  recognize(command: Command): Effect | undefined {
    if (isPython(command) && asksForVersion(command, '-V')) return HARMLESS;
    // Each of its programs gets an environment of its own.
    const [, verb, ...names] = asTool(command, 'pipx')?.words ?? [];
    if (verb === 'install' && names.every((name) => parseRequirement(name))) return HARMLESS;
    const made = madeEnvironment(command);
    return made && { kind: 'effect', [made.isEmptied ? 'tidies' : 'entries']: [made.folder] };
  },
};
