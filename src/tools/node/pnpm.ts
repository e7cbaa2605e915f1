// pnpm's commands. pnpm-seed.ts has what its delta pass keeps.
import { type Command, isKnown, pathOf } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { withoutCorepack } from './corepack.ts';
import { areRegistryNames, projectScript } from './scripts.ts';

const OPTIONS = {
  switches: `--frozen-lockfile --no-frozen-lockfile --prefer-frozen-lockfile -P|--production|--prod -D|--dev --no-optional
    --ignore-scripts --offline --prefer-offline -r|--recursive -s|--silent --color --no-color --unsafe-perm
    --shamefully-hoist --strict-peer-dependencies --no-strict-peer-dependencies --aggregate-output -g|--global`,
  withValue: `-F|--filter -C|--prefix|--dir --store-dir --registry --reporter --loglevel --network-concurrency
    --child-concurrency --fetch-timeout --fetch-retries --package-import-method`,
};
/** `--config.<name>=<value>` gives any setting. pnpm-settings.ts judges those. */
export const SETTING_OPTION = /^--config\.([\w-]+)=(.*)$/s;

export function pnpmOptions(command: Command): Options {
  const words = withoutCorepack(command).words.filter((word) => !SETTING_OPTION.test(word));
  return readOptions(words, OPTIONS);
}

function install(command: Command, options: Options): Reading | undefined {
  const [verb, ...names] = options.operands.filter((word) => word !== 'true' && word !== 'false');
  if (options.has('--global')) return areRegistryNames(names) ? HARMLESS : undefined;
  if (options.unknown === undefined && (verb === 'add' || names.length > 0))
    return unseedable('install', 'it names packages', 'List them in package.json');
  if (options.values('--filter').some((filter) => filter.includes('[') || !isKnown(filter)))
    return unseedable('install', 'what its filter selects is known only when it runs');
  return workIn('install', pathOf(command, options.value('--dir') ?? '.'), command, options);
}

export const pnpm: Tool = {
  name: 'pnpm',
  manifests: ['pnpm-lock.yaml'],
  lockfiles: ['pnpm-lock.yaml'],
  settings: ['pnpm-workspace.yaml', '.pnpmfile.cjs', '.pnpmfile.mjs'],
  recognize(whole: Command): Reading | undefined {
    const command = withoutCorepack(whole);
    if (command.program === 'pnpx') return projectScript(command.words.slice(1));
    if (command.program !== 'pnpm') return undefined;
    if (asksForVersion(command, '-v')) return HARMLESS;
    const options = pnpmOptions(command);
    const [verb = '', subject] = options.operands;
    if (['install', 'i', 'add'].includes(verb)) return install(command, options);
    if (verb === 'fetch')
      return unseedable(
        'install',
        'no change has been tested with pnpm fetch',
        'Copy the package.json files too, and run pnpm install in its place',
      );
    if (['config', 'set', 'get'].includes(verb) || (verb === 'store' && subject === 'path')) return HARMLESS;
    return verb === 'deploy' ? undefined : projectScript(options.operands);
  },
};
