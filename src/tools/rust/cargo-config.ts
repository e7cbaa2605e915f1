// Where Cargo finds a workspace, and what its settings say: https://doc.rust-lang.org/cargo/reference/config.html
import { posix } from 'node:path';
import { parse } from 'smol-toml';
import * as z from 'zod/mini';
import { type Command, pathOf } from '../../shell/command.ts';
import { inEachParent, isWithin, showPath } from '../paths.ts';
import { knownVariable, readData } from '../seeding/inputs.ts';
import { CleanPass, type Files, type SeededStep } from '../seeding/seeder.ts';
import { requireSettled } from '../seeding/store-plans.ts';
import { cargoHome, cargoOptions } from './cargo.ts';

const Text = z.optional(z.string());
const Manifest = z.object({
  package: z.optional(z.object({ name: z.string(), workspace: Text })),
  workspace: z.optional(z.object({ exclude: z.optional(z.array(z.string())) })),
});
const Table = z.optional(z.unknown());
/** These change no output, or only in ways that Cargo.lock or Cargo's own fingerprints show. */
const OTHER_TABLES = `alias cache cargo-new credential-alias doc future-incompat-report http install net patch profile
  registries registry resolver term`;
const Config = z.strictObject({
  ...Object.fromEntries(OTHER_TABLES.split(/\s+/).map((name) => [name, Table])),
  env: Table,
  target: Table,
  build: z.optional(z.looseObject({ 'target-dir': Text, 'build-dir': z.optional(z.never()) })),
  source: z.optional(z.record(z.string(), z.object({ directory: Text, 'local-registry': z.optional(z.never()) }))),
});

export interface CargoSetup {
  /** The workspace's folder. */
  readonly root: string;
  readonly home: string;
  readonly target: string;
  /** Folders of crates that stand in for a registry's. */
  readonly vendors: readonly string[];
  /** What the settings and variables may mean as paths, such as a linker, or the folder of a C library. */
  readonly namedPaths: readonly string[];
}

export function readManifest(files: Files, folder: string): z.infer<typeof Manifest> | undefined {
  return readData(files, posix.join(folder, 'Cargo.toml'), Manifest, parse);
}

export function readCargoSetup(step: SeededStep, command: Command, folder: string): CargoSetup {
  const home = cargoHome(command);
  knownVariable(command, 'CARGO_HOME');
  if (command.env.get('CARGO_BUILD_BUILD_DIR')) throw new CleanPass('Cargo has not been tested with a build-dir');
  const options = cargoOptions(command);
  const start = options.has('--path') ? folder : command.cwd;
  const paths = [...inEachParent(start, '.cargo'), home].flatMap((own) => [`${own}/config`, `${own}/config.toml`]);
  const toolchains = ['rust-toolchain', 'rust-toolchain.toml'].flatMap((name) => inEachParent(command.cwd, name));
  requireSettled(step, command, [...paths, ...toolchains]);

  const configs = paths.flatMap((path) => {
    const config = readData(step.today, path, Config, parse);
    return config ? [{ config, at: (value: string): string => posix.resolve(path, '../..', value) }] : [];
  });
  const root = workspaceOf(step.today, folder);
  if (root !== workspaceOf(step.seed, folder))
    throw new CleanPass(`${showPath(folder)} belongs to another workspace now`);
  const given =
    options.value('--target-dir') ??
    knownVariable(command, 'CARGO_TARGET_DIR') ??
    knownVariable(command, 'CARGO_BUILD_TARGET_DIR');
  const [configured] = configs.flatMap(({ config: { build }, at }) =>
    build?.['target-dir'] ? at(build['target-dir']) : [],
  );
  const variables = [...command.env].filter(([name]) => name !== 'PATH').map(([, value]) => value);
  return {
    root,
    home,
    target: given === undefined ? (configured ?? posix.join(root, 'target')) : pathOf(command, given),
    vendors: configs.flatMap(({ config, at }) =>
      Object.values(config.source ?? {}).flatMap(({ directory }) => (directory ? at(directory) : [])),
    ),
    namedPaths: [
      ...configs.flatMap(({ config: { build, env, target }, at }) => pathsIn([build, env, target]).map(at)),
      ...pathsIn([variables, options.values('--target')]).map((word) => pathOf(command, word)),
    ].filter((path) => !isWithin(root, path)),
  };
}

/** The words that have a slash or a dot, less an option such as `-L` before them. */
function pathsIn(value: unknown): string[] {
  if (typeof value !== 'string') return typeof value === 'object' && value ? Object.values(value).flatMap(pathsIn) : [];
  const words = value.split(/[\s=:,]+/).map((word) => word.replace(/^-[A-Za-z]+/, ''));
  return words.filter((word) => /[./]/.test(word));
}

function workspaceOf(files: Files, folder: string): string {
  const folders = inEachParent(folder, '.');
  const own = folders.find((one) => readManifest(files, one));
  if (own === undefined) throw new CleanPass(`there is no Cargo.toml for ${showPath(folder)}`);
  const named = readManifest(files, own)?.package?.workspace;
  if (named !== undefined) return posix.resolve(own, named);
  const isRoot = (one: string): boolean => {
    const workspace = readManifest(files, one)?.workspace;
    return workspace !== undefined && !workspace.exclude?.some((path) => isWithin(own, posix.resolve(one, path)));
  };
  return folders.find(isRoot) ?? own;
}
