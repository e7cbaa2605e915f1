// The commands of Yarn 1 and Yarn 4. Only the files tell which of the two runs.
import { type Command, pathOf, UNKNOWN } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { withoutCorepack } from './corepack.ts';
import { areRegistryNames, projectScript } from './scripts.ts';

const OPTIONS = {
  switches: `--frozen-lockfile --pure-lockfile --immutable --prod|--production --ignore-scripts --ignore-engines
    --ignore-optional --non-interactive --no-progress -s|--silent --verbose --prefer-offline --offline --check-files
    --no-cache --inline-builds -A|--all`,
  withValue: '--cwd --cache-folder --network-timeout --network-concurrency --registry --mutex --mode',
};

export function yarnOptions(command: Command): Options {
  return readOptions(withoutCorepack(command).words, OPTIONS);
}

/** The workspaces that `yarn workspaces focus` names. Gives undefined for another command. */
export function focusOf({ operands: [first, second, ...names] }: Options): string[] | undefined {
  return first === 'workspaces' && second === 'focus' ? names : undefined;
}

/** The folders that may be the cache of Yarn 1, by the command alone. */
export function yarn1Caches(command: Command): string[] {
  const { env } = command;
  const named = yarnOptions(command).value('--cache-folder') ?? env.get('YARN_CACHE_FOLDER');
  const userCaches = env.get('XDG_CACHE_HOME') ?? `${env.get('HOME') ?? UNKNOWN}/.cache`;
  return (named ? [named] : ['/usr/local/share/.cache/yarn', `${userCaches}/yarn`]).map((one) => pathOf(command, one));
}

export const yarn: Tool = {
  name: 'Yarn',
  manifests: ['yarn.lock'],
  lockfiles: ['yarn.lock'],
  settings: ['.yarnrc', '.yarnrc.yml', '.yarn'],
  recognize(whole: Command): Reading | undefined {
    const command = withoutCorepack(whole);
    if (command.program !== 'yarn' && command.program !== 'yarnpkg') return undefined;
    if (asksForVersion(command, '-v', '--help', '-h')) return HARMLESS;
    const options = yarnOptions(command);
    const operands = options.operands.filter((word) => word !== 'true' && word !== 'false');
    const [verb = 'install', subject, ...rest] = operands;
    // In `yarn --modules-folder /deps` the operand is the value of an option that is not in the table.
    const hasNoVerb = options.unknown !== undefined && /^[./\d]/.test(verb);
    if (verb === 'install' || hasNoVerb || focusOf(options)) {
      if ((options.value('--mode') ?? 'skip-build') !== 'skip-build') return undefined;
      return workIn('install', pathOf(command, options.value('--cwd') ?? '.'), command, options);
    }
    if (verb === 'add') return unseedable('install', 'it names packages', 'List them in package.json');
    if (verb === 'global') return subject === 'add' && areRegistryNames(rest) ? HARMLESS : undefined;
    if (verb === 'config') return HARMLESS;
    if (verb !== 'cache') return projectScript(operands);
    const ofYarn4 = ['.yarn/cache', `${command.env.get('HOME') ?? UNKNOWN}/.yarn/berry/cache`];
    return { kind: 'effect', tidies: [...yarn1Caches(command), ...ofYarn4.map((one) => pathOf(command, one))] };
  },
};
