// npm's commands. npm-seed.ts has what its delta pass keeps.
import { type Command, pathOf, UNKNOWN } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { NPM_SWITCHES, NPM_VALUES } from './npm-settings.ts';
import { projectScript } from './scripts.ts';

const asOptions = (names: string, ...prefixes: string[]): string =>
  names.replace(/\S+/g, (name) => prefixes.map((prefix) => prefix + name).join(' '));

const OPTIONS = {
  switches: `${asOptions(NPM_SWITCHES, '--', '--no-')} -g|--global -f|--force -s|--silent -q|--quiet -d|--verbose
    --dry-run --no-cache --omit-dev -ws|--workspaces`,
  withValue: `${asOptions(NPM_VALUES, '--')} -C|--prefix -w|--workspace --location`,
};
const CLEAN_INSTALLS = ['ci', 'clean-install', 'ic'];
const INSTALLS = ['install', 'i', 'add'];

export function npmOptions({ words }: Command): Options {
  return readOptions(words, OPTIONS);
}

export function isGlobal(options: Options): boolean {
  return options.has('--global') || options.value('--location') === 'global';
}

/** A dry run only checks the lockfile. */
export function emptiesNodeModules(command: Command): boolean {
  const options = npmOptions(command);
  return command.program === 'npm' && CLEAN_INSTALLS.includes(options.operands[0] ?? '') && !options.has('--dry-run');
}

function install(command: Command, options: Options): Reading | undefined {
  // npm takes a `true` or a `false` for the value of the switch before it.
  const [verb = '', ...names] = options.operands.filter((word) => word !== 'true' && word !== 'false');
  if (isGlobal(options)) return names.length > 0 && names.every((name) => /^[@\w]/.test(name)) ? HARMLESS : undefined;
  if (options.has('--dry-run')) return options.has('--ignore-scripts') ? HARMLESS : undefined;
  if (names.length > 0 && options.unknown === undefined) {
    const remedy = INSTALLS.includes(verb) ? 'List them in package.json' : 'npm ci ignores them, so take them out';
    return unseedable('install', 'it names packages', remedy);
  }
  return workIn('install', pathOf(command, options.value('--prefix') ?? '.'), command, options);
}

export const npm: Tool = {
  name: 'npm',
  manifests: ['package.json', 'package-lock.json', 'npm-shrinkwrap.json'],
  lockfiles: ['package-lock.json', 'npm-shrinkwrap.json'],
  settings: ['.npmrc', 'patches'],
  recognize(command: Command): Reading | undefined {
    if (command.program === 'node' && asksForVersion(command, '-v')) return HARMLESS;
    if (command.program === 'npx') return projectScript(command.words.slice(1));
    if (command.program !== 'npm') return undefined;
    if (asksForVersion(command, '-v')) return HARMLESS;
    const options = npmOptions(command);
    const [verb = '', ...rest] = options.operands;
    if ([...CLEAN_INSTALLS, ...INSTALLS].includes(verb)) return install(command, options);
    if (verb === 'config' || verb === 'set') return HARMLESS;
    if (verb === 'pkg') return { kind: 'effect', writes: [pathOf(command, 'package.json')] };
    if (verb !== 'cache') return projectScript(rest);
    const usual = `${command.env.get('HOME') ?? UNKNOWN}/.npm`;
    const cache =
      options.value('--cache') ?? command.env.get('npm_config_cache') ?? command.env.get('NPM_CONFIG_CACHE');
    return { kind: 'effect', tidies: [pathOf(command, `${cache ?? usual}/_cacache`)] };
  },
};
