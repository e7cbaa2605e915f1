// Composer's settings and scripts, in composer.json, its home and variables. https://getcomposer.org/doc/06-config.md
import { posix } from 'node:path';
import * as z from 'zod/mini';
import { type Command, pathOf } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { knownVariable, readBothSides, readData, requireSameFields, requireUnchanged } from '../seeding/inputs.ts';
import { CleanPass, type Files, type SeededStep } from '../seeding/seeder.ts';
import { composerHomes, composerIn, composerOptions } from './composer.ts';

/** They say how to reach a repository, what to lock, or how to write files that every pass writes anew. */
const KNOWN: ReadonlySet<string> = new Set(
  `vendor-dir bin-dir bin-compat preferred-install allow-plugins sort-packages optimize-autoloader classmap-authoritative
  apcu-autoloader autoloader-suffix prepend-autoloader use-include-path platform platform-check process-timeout audit
  secure-http disable-tls cafile capath discard-changes notify-on-install bump-after-update update-with-minimal-changes
  htaccess-protect store-auths http-basic bearer github-oauth github-protocols github-domains github-expose-hostname
  use-github-api gitlab-oauth gitlab-token gitlab-domains gitlab-protocol bitbucket-oauth repo repos repositories`.split(
    /\s+/,
  ),
);
const KNOWN_VARIABLES =
  /^COMPOSER_(?:HOME|CACHE_DIR|VENDOR_DIR|BIN_DIR|AUTH|ALLOW_\w+|DISABLE_\w+|NO_\w+|IGNORE_PLATFORM_REQS?|MEMORY_LIMIT|PROCESS_TIMEOUT|ROOT_VERSION|VERSION|FUND|CAFILE|MAX_PARALLEL_\w+|MIRROR_PATH_REPOS|HTACCESS_PROTECT|AUDIT_\w+|\w*TOKEN)$/;

/** Events that come before the autoloader is written, where a script may see or change a package on its way in. */
const EARLY_EVENTS =
  /^(?:init|command|(?:pre|post)-(?:package-install|file-download)|pre-(?:install-cmd|autoload-dump|operations-exec|pool-create|command-run))$/;
const LATE_EVENTS = /^post-(?:autoload-dump|install-cmd)$/;

/** PHP writes an empty table as a list. */
const Table = z.optional(z.union([z.record(z.string(), z.unknown()), z.tuple([])]));
const Manifest = z.looseObject({ config: Table, scripts: Table });

export interface ComposerSettings {
  readonly vendor: string;
  readonly hasEarlyScripts: boolean;
  readonly hasLateScripts: boolean;
}

/** `command` is the whole of one. The settings must be the seed's, and all known. */
export function readComposerSettings(step: SeededStep, command: Command, folder: string): ComposerSettings {
  const read = (files: Files, path: string): z.infer<typeof Manifest> | undefined => readData(files, path, Manifest);
  const manifest = posix.join(folder, 'composer.json');
  const { seed, today } = readBothSides(step, command, manifest, read);
  const [seedConfig, config] = [seed, today].map((side) => Object.fromEntries(Object.entries(side.config ?? {})));
  requireSameFields(manifest, seedConfig ?? {}, config ?? {}, () => false);

  const globalFiles = composerHomes(command).map((home) => pathOf(command, `${home}/config.json`));
  requireUnchanged(step, globalFiles);
  const written = globalFiles.find((path) => step.isWrittenBefore(command, path));
  if (written) throw new CleanPass(`a command before it writes ${showPath(written)}`);
  const globalNames = [
    ...globalFiles.flatMap((path) => Object.keys(read(step.today, path)?.config ?? {})),
    ...step.commands.slice(0, step.commands.indexOf(command)).flatMap(nameSetBy),
  ];
  const unknown = [
    ...Object.keys(config ?? {}).filter((name) => !KNOWN.has(name)),
    ...globalNames.filter((name) => !KNOWN.has(name) || name === 'vendor-dir'),
    ...[...command.env.keys()].filter((name) => /^COMPOSER(?:_|$)/.test(name) && !KNOWN_VARIABLES.test(name)),
  ];
  if (unknown[0]) throw new CleanPass(`Composer has not been tested with the setting ${showPath(unknown[0])}`);

  const vendor = knownVariable(command, 'COMPOSER_VENDOR_DIR') ?? config?.['vendor-dir'] ?? 'vendor';
  if (typeof vendor !== 'string' || /^[~%]|\$/.test(vendor)) throw new CleanPass('vendor-dir is not a plain path');
  const runsScripts = !composerOptions(composerIn(command) ?? command).has('--no-scripts');
  const events = runsScripts ? [seed, today].flatMap(({ scripts }) => Object.keys(scripts ?? {})) : [];
  return {
    vendor: posix.resolve(folder, vendor),
    hasEarlyScripts: events.some((event) => EARLY_EVENTS.test(event)),
    hasLateScripts: events.some((event) => LATE_EVENTS.test(event)),
  };
}

function nameSetBy(whole: Command): string[] {
  const command = composerIn(whole);
  const [verb, name] = command ? composerOptions(command).operands : [];
  return verb === 'config' && name ? name.split('.', 1) : [];
}
