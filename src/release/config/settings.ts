import { existsSync, lstatSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { CommandError } from '../../base/errors.ts';
import { cut } from '../../base/strings.ts';
import { formatPlatform, nativePlatform, parsePlatform } from '../../llb/platform.ts';
import { AUTO_ARG } from '../../protocol/names.ts';
import { environmentLayer, fileLayer, flagLayer, isTree } from './layers.ts';
import type { SettingsLayer } from './schema.ts';

type Defaulted =
  'build_path' | 'placeholder_tag' | 'reports_dir' | 'push_timeout' | 'log_level' | 'progress' | 'backend';

/** Flags over variables over the file over the defaults, under dib's key names. Paths are absolute. */
export type Settings = Readonly<
  Omit<SettingsLayer, Defaulted | 'build_arg' | 'auto'> & { [Key in Defaulted]: NonNullable<SettingsLayer[Key]> } & {
    buildArgs: ReadonlyMap<string, string>;
    /** The values of build args, or their parts, that come from outside the repository, each with the arg's name. */
    outsideValues: readonly (readonly [name: string, value: string])[];
    /** What DOCKER_DEFAULT_PLATFORM asks for, where that is not in `platform`. */
    defaultPlatform: readonly string[] | undefined;
    /** The file's `registry_url`. Dockerfiles name it even when a flag sends the images elsewhere. */
    fileRegistry: string | undefined;
    warnings: readonly string[];
  }
>;

export interface Invocation {
  /** The parsed command line: dashed flag names, and `path` for the positional argument. */
  readonly flags: Readonly<Record<string, unknown>>;
  readonly env: NodeJS.ProcessEnv;
  readonly cwd: string;
}

const FILE_NAMES = ['.dib.yaml', '.dib.yml'];

export function loadSettings({ flags, env, cwd }: Invocation): Settings {
  const warnings: string[] = [];
  if (flags.path && flags['build-path']) throw new CommandError('Give the path once: as an argument or --build-path.');
  const given = merge(environmentLayer(env), flagLayer({ ...flags, 'build-path': flags.path ?? flags['build-path'] }));
  const file = findConfigFile(String(flags.config ?? env.DIB_CONFIG ?? ''), given.build_path, cwd, env);
  const saved = file ? fileLayer(file.path, (message) => warnings.push(message)) : {};
  const { build_arg, auto, ...values } = merge(saved, given);

  for (const arg of given.build_arg ?? []) {
    const [, name] = /^([^=]+)=.*\$\{?[a-z_]/is.exec(arg) ?? [];
    if (name)
      warnings.push(
        `The build arg ${name} has a $variable, which stays as it is, though dib would expand it. Let your shell expand it, or set the arg in .dib.yaml.`,
      );
  }

  const root = file?.root ?? cwd;
  const pathOf = (
    key: 'build_path' | 'reports_dir' | 'hash_list_file_path' | 'humanized_hash_list' | 'metadata_file',
  ) => values[key] && resolve(given[key] ? cwd : root, values[key]);
  const buildPath = pathOf('build_path') ?? (isFolder(join(cwd, 'docker')) ? join(cwd, 'docker') : cwd);
  if (!isFolder(buildPath)) throw new CommandError(`The build path ${buildPath} is not a folder.`);

  const { buildArgs, outsideValues } = resolveBuildArgs(build_arg ?? [], env, given.build_arg === undefined);
  // What is given for this run beats the file, whichever way each spells it.
  if (auto && (given.auto || !given.build_arg || !buildArgs.has(AUTO_ARG))) buildArgs.set(AUTO_ARG, auto.join(','));

  return {
    ...values,
    ...(values.platform?.length ? { defaultPlatform: undefined } : readDefaultPlatform(env)),
    metadata_file: pathOf('metadata_file'),
    registry_url: values.registry_url?.replace(/\/$/, ''),
    fileRegistry: saved.registry_url?.replace(/\/$/, ''),
    build_path: buildPath,
    reports_dir: pathOf('reports_dir') ?? join(cwd, 'reports'),
    hash_list_file_path: pathOf('hash_list_file_path') ?? pathOf('humanized_hash_list'),
    placeholder_tag: values.placeholder_tag ?? 'latest',
    push_timeout: values.push_timeout ?? 1800,
    log_level: values.log_level ?? 'info',
    progress: values.progress ?? 'auto',
    backend: values.backend ?? 'buildkit',
    buildArgs,
    outsideValues,
    warnings,
  };
}

/** `root` is what the file's relative paths start from. A file named by `--config` leaves that the working folder. */
function findConfigFile(
  named: string,
  buildPath: string | undefined,
  cwd: string,
  env: NodeJS.ProcessEnv,
): { path: string; root: string } | undefined {
  // Messages show the path as the user would type it.
  const short = (path: string): string => (cwd === process.cwd() ? relative(cwd, path) : path);
  if (named) return { path: short(resolve(cwd, named)), root: cwd };
  // A link that leads nowhere is found, and then is an error: its settings must not be lost in silence.
  const fileIn = (folder: string) =>
    FILE_NAMES.map((name) => join(folder, name)).find((path) => existsSync(path) || isLink(path));

  for (const folder of [cwd, ...foldersUpToRepository(resolve(cwd, buildPath ?? '.'))]) {
    const path = fileIn(folder);
    if (path) return { path: short(path), root: folder };
  }
  const personal = fileIn(join(env.HOME ?? homedir(), '.config'));
  return personal ? { path: personal, root: cwd } : undefined;
}

/** Outside a repository, nothing above `start` is the project's. */
function foldersUpToRepository(start: string): string[] {
  const folders = [start];
  for (let folder = start; !existsSync(join(folder, '.git')); folder = dirname(folder)) {
    if (folder === dirname(folder)) return [start];
    folders.push(dirname(folder));
  }
  return folders;
}

/** A bare NAME takes its value from the environment, as with Docker. No shell has expanded the file's values. */
function resolveBuildArgs(
  args: readonly string[],
  env: NodeJS.ProcessEnv,
  areFromFile: boolean,
): { buildArgs: Map<string, string>; outsideValues: [string, string][] } {
  const buildArgs = new Map<string, string>();
  const outsideValues: [string, string][] = [];
  for (const [name, written] of args.map((arg) => cut(arg, '='))) {
    const fromOutside = (value = ''): string => {
      outsideValues.push([name, value]);
      return value;
    };
    if (written !== undefined && areFromFile)
      buildArgs.set(
        name,
        written.replace(/\$(?:\{(\w+)\}|(\w+))/g, (_, braced, bare) => fromOutside(env[braced ?? bare])),
      );
    else if ((written ?? env[name]) !== undefined) buildArgs.set(name, fromOutside(written ?? env[name]));
  }
  return { buildArgs, outsideValues };
}

/**
 * buildx takes this variable for `--platform`, so it is hashed as that. But people set linux/amd64 to make a Mac build
 * what their CI builds, and those share their tags.
 */
function readDefaultPlatform({
  DOCKER_DEFAULT_PLATFORM: text,
}: NodeJS.ProcessEnv): Pick<Settings, 'platform' | 'defaultPlatform'> {
  if (!text) return { defaultPlatform: undefined };
  try {
    const platforms = text.split(',').map((one) => formatPlatform(parsePlatform(one.trim(), nativePlatform())));
    return platforms.join() === 'linux/amd64'
      ? { defaultPlatform: platforms }
      : { platform: platforms, defaultPlatform: undefined };
  } catch {
    throw new CommandError(
      `DOCKER_DEFAULT_PLATFORM: expected a platform such as linux/amd64, but found ${JSON.stringify(text)}.`,
    );
  }
}

function merge<T extends Record<string, unknown>>(under: T, over: T): T {
  const merged: Record<string, unknown> = { ...under };
  for (const [key, value] of Object.entries(over)) {
    const below = merged[key];
    merged[key] = isTree(below) && isTree(value) ? merge(below, value) : value;
  }
  return merged as T;
}

function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    // A home that cannot be read, as under `sudo -u`, has no settings.
    return false;
  }
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}
