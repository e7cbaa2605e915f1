// Bundler's settings, in files, variables and `bundle config`. https://bundler.io/man/bundle-config.1.html
import { posix } from 'node:path';
import { parse } from 'yaml';
import * as z from 'zod/mini';
import { type Command, isKnown, pathOf } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { homeOf, knownVariable, readData, requireUnchanged } from '../seeding/inputs.ts';
import { CleanPass, type SeededStep, type WorkInStep } from '../seeding/seeder.ts';
import { bundlerOptions, isBundler } from './bundler.ts';

/** They say which groups to install, how to reach a source, or what to print. `path` alone says where gems go. */
const KNOWN: ReadonlySet<string> = new Set(
  `path path__system deployment frozen with without only jobs retry timeout redirect clean no_prune force_ruby_platform
  app_config user_home user_cache user_config version silence_root_warning silence_deprecations ignore_messages
  ignore_funding_requests disable_version_check ssl_ca_cert ssl_client_cert ssl_verify_mode cache_all
  cache_all_platforms no_cache`.split(/\s+/),
);
/** A gem's build options, a mirror, and the credentials of a host, whose name has a dot. */
const PER_GEM_OR_HOST = /^(?:build|mirror)__|^https?:|^(?!local__|plugin)[a-z\d]+(?:_{2,3}[a-z\d]+)+$/;

const ConfigFile = z.nullable(z.record(z.string(), z.string()));

type Setting = readonly [name: string, value: string];

export interface BundlerSettings {
  /** Each value that `path` has at some level. */
  readonly paths: readonly string[];
  /** The registries' lists of releases. */
  readonly indexCache: string;
}

/** They must be the seed's, and all known. */
export function readBundlerSettings({ command, folder }: WorkInStep, step: SeededStep): BundlerSettings {
  const variable = (name: string, usual: string): string => pathOf(command, knownVariable(command, name) ?? usual);
  const userHome = variable('BUNDLE_USER_HOME', `${homeOf(command)}/.bundle`);
  const appConfig = posix.resolve(folder, knownVariable(command, 'BUNDLE_APP_CONFIG') ?? '.bundle');
  const files = [variable('BUNDLE_USER_CONFIG', `${userHome}/config`), `${appConfig}/config`];
  requireUnchanged(step, [...files, `${homeOf(command)}/.gemrc`, '/etc/gemrc']);
  const written = files.find((path) => step.isWrittenBefore(command, path));
  if (written) throw new CleanPass(`a command before it writes ${showPath(written)}`);
  if ([userHome, appConfig].some((holder) => step.result.kindOf(`${holder}/plugin`)))
    throw new CleanPass('Bundler has plugins, which may act on every gem that it installs');

  const readFile = (path: string): Setting[] =>
    Object.entries(readData(step.today, path, ConfigFile, (text) => parse(text, { schema: 'failsafe' }) || null) ?? {});
  const settings = [
    ...[...files.flatMap(readFile), ...command.env].flatMap(([name, value]): Setting[] =>
      // The folder of the work already follows the variable. A file's `gemfile` would move it unseen.
      name.startsWith('BUNDLE_') && !(name === 'BUNDLE_GEMFILE' && command.env.get(name) === value)
        ? [[name.slice('BUNDLE_'.length).toLowerCase(), value]]
        : [],
    ),
    ...step.commands.slice(0, step.commands.indexOf(command)).flatMap(settingOf),
  ];
  const unknown = settings.find(([name]) => !KNOWN.has(name) && !PER_GEM_OR_HOST.test(name));
  if (unknown) throw new CleanPass(`Bundler has not been tested with the setting ${showPath(unknown[0])}`);
  const open = settings.find(([name, value]) => /^(?:path$|build__)/.test(name) && !isKnown(value));
  if (open) throw new CleanPass(`the setting ${showPath(open[0])} is known only when the step runs`);

  const paths = settings.flatMap(([name, value]) => (name === 'path' ? value : []));
  return {
    paths: [...paths, ...bundlerOptions(command).values('--path')].map((path) =>
      posix.resolve(folder, path.replace(/^~(?=\/)/, homeOf(command))),
    ),
    indexCache: `${variable('BUNDLE_USER_CACHE', `${userHome}/cache`)}/compact_index`,
  };
}

function settingOf(command: Command): Setting[] {
  const start = isBundler(command) ? command.words.indexOf('config') : -1;
  if (start < 0) return [];
  const words = command.words.slice(start + 1).filter((word) => !/^--(?:local|global)$/.test(word));
  if (/^(?:get|list|unset|--delete)$/.test(words[0] ?? 'list')) return [];
  const [name = '', ...value] = words.slice(words[0] === 'set' ? 1 : 0);
  return [[name.toLowerCase().replaceAll('.', '__').replaceAll('-', '___'), value.join(' ')]];
}
