// Installs and compiles that Dibble knows only by name, so that it can say why they get no seed.
import type { Command } from '../shell/command.ts';
import { type Unseedable, unseedable } from './reading.ts';
import type { Tool } from './tool.ts';

/** By program: the verbs that count, or `*` for any use. */
const INSTALLS: Readonly<Record<string, string>> = {
  conda: 'install create env',
  mamba: 'install create env',
  micromamba: 'install create env',
  pixi: 'install',
  hatch: 'env',
  rye: 'sync',
  deno: 'install cache',
  cpanm: '*',
  carton: 'install',
  opam: 'install',
  shards: 'install',
  dart: 'pub',
  flutter: 'pub',
};
const COMPILERS: Readonly<Record<string, string>> = {
  ...Object.fromEntries(
    'make gmake ninja sbt goreleaser mage bazel trunk wasm-pack maturin just tsc webpack'
      .split(' ')
      .map((name) => [name, '*']),
  ),
  ...Object.fromEntries(
    'swift zig stack cabal dune flutter cross crystal next vite nuxt ng hugo'.split(' ').map((name) => [name, 'build']),
  ),
  cmake: '--build',
  meson: 'compile',
  dart: 'compile',
  deno: 'compile',
  lein: 'uberjar',
};

function isIn(table: Readonly<Record<string, string>>, { program, words }: Command): boolean {
  const verbs = Object.hasOwn(table, program) ? (table[program]?.split(' ') ?? []) : [];
  return verbs.includes('*') || verbs.includes(words[1] ?? '');
}

/** For a command whose work Dibble cannot follow, such as a project's own build script. */
export function unknownWork(activity: Unseedable['activity'], reason: string, remedy?: string): Unseedable {
  return { ...unseedable(activity, reason, remedy), isUnknownTool: true };
}

export const others: Tool = {
  name: 'other tools',
  recognize(command: Command): Unseedable | undefined {
    const activity = (isIn(INSTALLS, command) && 'install') || (isIn(COMPILERS, command) && 'compile');
    const remedy = 'If it brings its old output up to date, write RUN --seed, and check that with `dibble verify`';
    return activity
      ? unknownWork(activity, `Dibble does not know what ${command.program} reads and keeps`, remedy)
      : undefined;
  },
};
