// Bun's commands as a package manager. bun-seed.ts has what its delta pass keeps.
import { type Command, pathOf, UNKNOWN } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { areRegistryNames, projectScript } from './scripts.ts';

const OPTIONS = {
  switches: `--frozen-lockfile -p|--production --ignore-scripts --silent --quiet --verbose --no-progress --no-summary
    --no-cache --prefer-offline -g|--global`,
  withValue: '--cwd --omit --linker --cache-dir --registry --network-concurrency --concurrent-scripts',
};

export function bunOptions({ words }: Command): Options {
  return readOptions(words, OPTIONS);
}

/** Where Bun keeps its downloads, unless a file of settings names another place. */
export function bunCache(command: Command): string {
  const { env } = command;
  const home = env.get('BUN_INSTALL') ?? `${env.get('XDG_CACHE_HOME') ?? env.get('HOME') ?? UNKNOWN}/.bun`;
  const named = env.get('BUN_INSTALL_CACHE_DIR') ?? bunOptions(command).value('--cache-dir');
  return pathOf(command, named ?? `${home}/install/cache`);
}

export const bun: Tool = {
  name: 'Bun',
  manifests: ['bun.lock', 'bun.lockb'],
  lockfiles: ['bun.lock', 'bun.lockb'],
  settings: ['bunfig.toml'],
  recognize(command: Command): Reading | undefined {
    if (command.program === 'bunx') return projectScript(command.words.slice(1));
    if (command.program !== 'bun') return undefined;
    if (asksForVersion(command, '-v', '--revision')) return HARMLESS;
    const options = bunOptions(command);
    const [verb = '', ...names] = options.operands;
    const folder = pathOf(command, options.value('--cwd') ?? '.');
    if (['install', 'i', 'ci', 'add'].includes(verb)) {
      if (options.has('--global')) return areRegistryNames(names) ? HARMLESS : undefined;
      if (options.unknown === undefined && (verb === 'add' || names.length > 0))
        return unseedable('install', 'it names packages', 'List them in package.json');
      return workIn('install', folder, command, options);
    }
    if (verb === 'prune') return { kind: 'effect', tidies: [`${folder}/**/node_modules`] };
    if (verb === 'pm' && names[0] === 'cache') return { kind: 'effect', tidies: [bunCache(command)] };
    return projectScript(options.operands);
  },
};
