// Pipenv's commands. pipenv-seed.ts has what its delta pass keeps.
import type { Command } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { asTool } from './invocation.ts';

const OPTIONS = {
  switches: '--deploy --system --ignore-pipfile -d|--dev -v|--verbose -q|--quiet --bare --clear',
  withValue: '--categories --python --pypi-mirror',
};

export function pipenvOptions(command: Command): Options {
  return readOptions(asTool(command, 'pipenv')?.words ?? [], OPTIONS);
}

export const pipenv: Tool = {
  name: 'Pipenv',
  manifests: ['Pipfile', 'Pipfile.lock'],
  lockfiles: ['Pipfile.lock'],
  recognize(command: Command): Reading | undefined {
    const own = asTool(command, 'pipenv');
    if (!own) return undefined;
    const options = pipenvOptions(command);
    const [verb, ...named] = options.operands;
    if (asksForVersion(own) || verb === 'requirements' || verb === 'verify') return HARMLESS;
    if (verb !== 'install' && verb !== 'sync') return undefined;
    if (named.length > 0 && options.unknown === undefined)
      return unseedable('install', 'it names packages', 'List them in the Pipfile');
    return workIn('install', command.cwd, command, options);
  },
};
