// Poetry's commands. poetry-seed.ts has what its delta pass keeps.
import { type Command, pathOf } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { asTool, cacheOf, exporting, listing } from './invocation.ts';

const OPTIONS = {
  switches: `-n|--no-interaction --no-ansi --ansi -q|--quiet -v|--verbose --no-cache --no-plugins --no-root --only-root
    --no-directory --no-dev --sync --all-extras --all-groups --compile`,
  withValue: '--only --with --without -E|--extras -C|--directory',
};

export function poetryOptions(command: Command): Options {
  return readOptions(asTool(command, 'poetry')?.words ?? [], OPTIONS);
}

export const poetry: Tool = {
  name: 'Poetry',
  manifests: ['pyproject.toml', 'poetry.lock'],
  lockfiles: ['poetry.lock'],
  settings: ['poetry.toml'],
  recognize(command: Command): Reading | undefined {
    const own = asTool(command, 'poetry');
    if (!own) return undefined;
    if (asksForVersion(own, '-V')) return HARMLESS;
    const options = poetryOptions(command);
    const [verb] = options.operands;
    if (verb === 'install' || verb === 'sync')
      return workIn('install', pathOf(command, options.value('--directory') ?? '.'), command, options);
    if (verb === 'config' || verb === 'check') return HARMLESS;
    if (verb === 'show') return listing(command);
    if (verb === 'export')
      return exporting(command, readOptions(own.words, { withValue: '-o|--output' }).value('--output'));
    const cache = cacheOf(command, command.env.get('POETRY_CACHE_DIR'), 'pypoetry');
    return verb === 'cache' ? { kind: 'effect', tidies: [`${cache}/cache`] } : undefined;
  },
};
