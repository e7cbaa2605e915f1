// PDM's commands. pdm-seed.ts has what its delta pass keeps.
import type { Command } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { asTool, cacheOf, exporting } from './invocation.ts';

const OPTIONS = {
  switches: `--prod|--production -d|--dev --no-default --no-editable --no-self --check --no-lock|--frozen-lockfile
    --clean -x|--fail-fast -v|--verbose -q|--quiet --no-cache -n|--non-interactive`,
  withValue: '-G|--with|--group --without',
};

export function pdmOptions(command: Command): Options {
  return readOptions(asTool(command, 'pdm')?.words ?? [], OPTIONS);
}

export function pdmCache(command: Command): string {
  return cacheOf(command, command.env.get('PDM_CACHE_DIR'), 'pdm');
}

export const pdm: Tool = {
  name: 'PDM',
  manifests: ['pyproject.toml', 'pdm.lock'],
  lockfiles: ['pdm.lock'],
  settings: ['pdm.toml', '.pdm-python'],
  recognize(command: Command): Reading | undefined {
    const own = asTool(command, 'pdm');
    if (!own) return undefined;
    const options = pdmOptions(command);
    const [verb] = options.operands;
    if (asksForVersion(own, '-V') || verb === 'config') return HARMLESS;
    if (verb === 'install' || verb === 'sync') return workIn('install', command.cwd, command, options);
    if (verb === 'export')
      return exporting(command, readOptions(own.words, { withValue: '-o|--output' }).value('--output'));
    return verb === 'cache' ? { kind: 'effect', tidies: [pdmCache(command)] } : undefined;
  },
};
