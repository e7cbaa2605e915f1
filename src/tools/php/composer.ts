// Composer's commands. composer-seed.ts has what its delta pass keeps.
import { type Command, innerCommand, pathOf, UNKNOWN } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';

const OPTIONS = {
  switches: `-n|--no-interaction -q|--quiet -v|--verbose --ansi --no-ansi --profile --no-progress --no-suggest --dev
    --no-dev --prefer-dist --no-scripts --no-plugins --no-cache --no-autoloader -o|--optimize-autoloader
    -a|--classmap-authoritative --apcu-autoloader --ignore-platform-reqs --audit -g|--global`,
  withValue: '-d|--working-dir --ignore-platform-req --apcu-autoloader-prefix --audit-format',
};
const UNLOCKED = ['update', 'u', 'upgrade', 'require', 'r', 'remove', 'create-project'];

/** Composer's part of a command that may start with `php -d memory_limit=-1`. */
export function composerIn(command: Command): Command | undefined {
  const isPhp = /^php[\d.]*$/.test(command.program);
  const php = isPhp ? readOptions(command.words, { withValue: '-d', stopsAtOperand: true }) : undefined;
  const inner = php ? innerCommand(command, php.positions[0] ?? 0) : command;
  return php?.unknown === undefined && /^composer2?(?:\.phar)?$/.test(inner.program) ? inner : undefined;
}

export function composerOptions({ words }: Command): Options {
  return readOptions(words, OPTIONS);
}

/** Which of them it uses depends on the folders that exist. */
export function composerHomes({ env }: Command): string[] {
  const home = env.get('HOME') ?? UNKNOWN;
  const own = env.get('COMPOSER_HOME');
  return own ? [own] : [`${home}/.composer`, `${env.get('XDG_CONFIG_HOME') || `${home}/.config`}/composer`];
}

export function composerCaches(command: Command): string[] {
  const { env } = command;
  const own = env.get('COMPOSER_CACHE_DIR');
  const shared = `${env.get('XDG_CACHE_HOME') || `${env.get('HOME') ?? UNKNOWN}/.cache`}/composer`;
  const caches = own ? [own] : [...composerHomes(command).map((home) => `${home}/cache`), shared];
  return caches.map((cache) => pathOf(command, cache));
}

export const composer: Tool = {
  name: 'Composer',
  manifests: ['composer.json', 'composer.lock'],
  lockfiles: ['composer.lock'],
  recognize(whole: Command): Reading | undefined {
    const command = composerIn(whole);
    if (!command) return undefined;
    if (asksForVersion(command, '-V')) return HARMLESS;
    const options = composerOptions(command);
    const [verb = '', subject = ''] = options.operands;
    const folder = pathOf(command, options.value('--working-dir') ?? '.');
    if (verb === 'install' || verb === 'i') return workIn('install', folder, command, options);
    if (verb === 'global' && UNLOCKED.includes(subject))
      return unseedable('install', '`composer global` follows no lockfile of the project');
    if (UNLOCKED.includes(verb)) {
      const remedy = 'Commit composer.lock, and write `composer install`';
      return unseedable('install', `\`composer ${verb}\` does not follow a lockfile`, remedy);
    }
    if (/^(?:clear-?cache|cc)$/.test(verb)) return { kind: 'effect', tidies: composerCaches(command) };
    if (verb !== 'config') return undefined;
    // Credentials go to auth.json.
    const isElsewhere = options.has('--global') || /^(?:http-basic|bearer|git\w+-(?:oauth|token))\./.test(subject);
    return isElsewhere ? HARMLESS : { kind: 'effect', writes: [pathOf({ cwd: folder }, 'composer.json')] };
  },
};
