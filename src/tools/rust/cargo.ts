// Cargo's commands. cargo-seed.ts has what its delta pass keeps.
import { posix } from 'node:path';
import { type Command, pathOf, UNKNOWN } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, isWork, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';

const OPTIONS = {
  switches: `-r|--release --debug --locked --frozen --offline --all|--workspace --bins --lib --examples --all-targets
    --all-features --no-default-features -v|--verbose -q|--quiet -f|--force --no-track --keep-going --timings
    --ignore-rust-version`,
  withValue: `-p|--package --exclude --bin --example -F|--features --target --target-dir --profile -j|--jobs --color
    --manifest-path --message-format --path --root --vers|--version --git --branch --tag --rev`,
};
/** xx-cargo's own, which compile nothing. */
const XX_QUERIES = /^--(?:print-target(?:-triple)?|setup-target-triple)$/;
const UNTESTED: Readonly<Record<string, string>> = {
  zigbuild: 'cargo-zigbuild has not been tested',
  auditable: 'cargo-auditable has not been tested',
  leptos: 'cargo-leptos has not been tested',
  rustc: 'cargo rustc has not been tested',
};

/** Its first operand is the verb. */
export function cargoOptions({ words }: Command): Options {
  return readOptions(words[1]?.startsWith('+') ? words.toSpliced(1, 1) : words, OPTIONS);
}

export function cargoHome(command: Command): string {
  return pathOf(command, command.env.get('CARGO_HOME') || `${command.env.get('HOME') ?? UNKNOWN}/.cargo`);
}

export const cargo: Tool = {
  name: 'Cargo',
  manifests: ['Cargo.toml', 'Cargo.lock'],
  settings: ['.cargo', 'rust-toolchain', 'rust-toolchain.toml'],
  recognize(command: Command): Reading | undefined {
    const { program, words, env } = command;
    if (program !== 'cargo' && program !== 'xx-cargo') return undefined;
    if (asksForVersion(command, '-V', 'version') || (words.length === 2 && XX_QUERIES.test(words[1] ?? '')))
      return HARMLESS;
    const options = cargoOptions(command);
    const [verb = '', second] = options.operands;
    const manifest = options.value('--manifest-path');
    const folder = pathOf(command, options.value('--path') ?? (manifest ? posix.dirname(manifest) : '.'));

    if (verb === 'build' || verb === 'b' || (verb === 'install' && options.has('--path')))
      return workIn('compile', folder, command, options);
    if (verb === 'fetch') {
      const work = workIn('download', folder, command, options);
      return isWork(work) ? { ...work, yieldsToCompile: true } : work;
    }
    if (verb === 'install' && second !== undefined && options.unknown === undefined) {
      const root = pathOf(command, options.value('--root') ?? (env.get('CARGO_INSTALL_ROOT') || cargoHome(command)));
      return { kind: 'effect', writes: [`${root}/bin`, `${root}/.crates*`] };
    }
    if (verb === 'chef' && second === 'cook') {
      const remedy = 'A seed on `cargo build` keeps them when Cargo.lock changes too, and needs no cargo-chef';
      return unseedable(
        'compile',
        'cargo-chef compiles the dependencies from a recipe that Dibble does not read',
        remedy,
      );
    }
    if (verb === 'vendor') return unseedable('install', 'cargo vendor copies every crate again');
    return Object.hasOwn(UNTESTED, verb) ? unseedable('compile', UNTESTED[verb] ?? '') : undefined;
  },
};
