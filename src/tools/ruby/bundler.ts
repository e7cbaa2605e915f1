// The commands of Bundler and RubyGems. bundler-seed.ts has what the delta pass keeps.
import { posix } from 'node:path';
import { type Command, innerCommand, pathOf } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { unknownWork } from '../others.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';

const OPTIONS = {
  switches: '--quiet -V|--verbose --no-color --no-cache --local --frozen --deployment --clean --no-prune',
  withValue: '-j|--jobs -r|--retry --gemfile --path --with --without',
};
const GEM_OPTIONS = {
  switches: '-N|--no-document --no-doc -f|--force -q|--quiet --conservative',
  withValue: '-v|--version',
};

/** `bundle _2.5.22_ install` picks a release. */
export function chosenRelease({ words }: Command): string | undefined {
  return /^_(.+)_$/s.exec(words[1] ?? '')?.[1];
}

export function isBundler({ program }: Command): boolean {
  return program === 'bundle' || program === 'bundler';
}

export function bundlerOptions(command: Command): Options {
  return readOptions(command.words.slice(chosenRelease(command) ? 1 : 0), OPTIONS);
}

function install(command: Command, options: Options): Reading {
  // --with and --without take every word up to the next option.
  const takesList = options.has('--with') || options.has('--without');
  if (options.operands.length > 1 && !takesList && options.unknown === undefined)
    return unseedable('install', 'it has words that Dibble does not know');
  const gemfile = options.value('--gemfile') ?? (command.env.get('BUNDLE_GEMFILE') || 'Gemfile');
  return workIn('install', posix.dirname(pathOf(command, gemfile)), command, options);
}

/** A gem's own program, with or without `bundle exec`. */
function gemProgram(command: Command): Reading | undefined {
  const { program, words, env } = command;
  if (/^(?:rails|rake)$/.test(program) && words.includes('assets:precompile')) {
    const remedy = 'Put a seed mount on tmp/cache/assets, as docs/recipes.md shows';
    return unknownWork('compile', "it runs the project's own code, and keeps the assets of older builds", remedy);
  }
  if (program !== 'bootsnap' || words[1] !== 'precompile') return undefined;
  if (readOptions(words, { switches: '--gemfile', withValue: '-j|--jobs --exclude' }).unknown) return undefined;
  return { kind: 'effect', reads: ['/'], writes: [pathOf(command, env.get('BOOTSNAP_CACHE_DIR') || 'tmp/cache')] };
}

function gemCommand(command: Command): Reading | undefined {
  const { operands, unknown } = readOptions(command.words, GEM_OPTIONS);
  const [verb, ...names] = operands;
  if (verb !== 'install' && verb !== 'i') return undefined;
  // Bundler needs no other gem, so those of a seed make no difference to its own install.
  if (unknown === undefined && names.length > 0 && names.every((name) => /^bundler(?::|$)/.test(name))) return HARMLESS;
  return unseedable('install', '`gem install` follows no lockfile', 'List the gems in a Gemfile');
}

export const bundler: Tool = {
  name: 'Bundler',
  manifests: ['Gemfile', 'Gemfile.lock', 'gems.rb', 'gems.locked'],
  lockfiles: ['Gemfile.lock', 'gems.locked'],
  settings: ['.bundle', '.ruby-version'],
  recognize(command: Command): Reading | undefined {
    const { program, words, env } = command;
    if (/^(?:ruby|gem|bundler?)$/.test(program) && asksForVersion(command, '-v')) return HARMLESS;
    if (program === 'gem') return gemCommand(command);
    if (!isBundler(command)) return gemProgram(command);
    const options = bundlerOptions(command);
    const [verb = 'install'] = options.operands;
    const startsWithGroups = /^--with(?:out)?\b/.test(words[1] ?? '');
    if (verb === 'install' || verb === 'i' || startsWithGroups) return install(command, options);
    if (verb === 'config' || verb === 'version') return HARMLESS;
    if (verb === 'exec') return gemProgram(innerCommand(command, words.indexOf('exec') + 1));
    if (verb === 'update' || verb === 'add')
      return unseedable('install', `\`bundle ${verb}\` does not follow the lockfile`, 'Write `bundle install`');
    if (verb !== 'clean') return undefined;
    const homes = [env.get('BUNDLE_PATH'), env.get('GEM_HOME'), 'vendor/bundle'];
    return { kind: 'effect', tidies: homes.flatMap((home) => (home ? pathOf(command, home) : [])) };
  },
};
