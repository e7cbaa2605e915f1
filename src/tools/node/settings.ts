// The settings of pnpm, Yarn and Bun, each of which spells a name in one way in a file and in another in a variable.
import { parse } from 'yaml';
import * as z from 'zod/mini';
import { type Command, isKnown } from '../../shell/command.ts';
import { inEachParent, showPath } from '../paths.ts';
import { homeOf, readData, requireUnchanged } from '../seeding/inputs.ts';
import { CleanPass, type Files, type SeededStep } from '../seeding/seeder.ts';
import { withoutCorepack } from './corepack.ts';
import { NPM_SWITCHES, NPM_VALUES } from './npm-settings.ts';
import { npmrcEntries } from './npmrc.ts';

export type Setting = readonly [name: string, value: unknown];

/** Gives a setting's value by any spelling of its name. */
export type Settings = (name: string) => string | undefined;

/** A registry's credentials, or what some package's install script reads. */
const NOT_THE_TOOLS = /^(?:\/\/|@|_)|[-_](?:mirror|binary[-_]host|binary[-_]site|skip[-_]download)$/i;

export const NPM_NAMES = `${NPM_SWITCHES} ${NPM_VALUES} prefix`;

export function plainName(name: string): string {
  return name.replace(/[-_]/g, '').toLowerCase();
}

export function plainNames(names: string): Set<string> {
  return new Set(names.split(/\s+/).map(plainName));
}

/** The last value of a name counts. Every name must be among `tested`. */
export function testedSettings(tool: string, settings: readonly Setting[], tested: string): Settings {
  const known = plainNames(tested);
  const values = new Map<string, string>();
  for (const [name, value] of settings.filter(([own]) => !NOT_THE_TOOLS.test(own))) {
    if (!known.has(plainName(name)))
      throw new CleanPass(`${tool} has not been tested with the setting ${showPath(name)}`);
    values.set(plainName(name), typeof value === 'string' ? value : JSON.stringify(value));
  }
  return (name) => {
    const value = values.get(plainName(name));
    if (value !== undefined && !isKnown(value)) throw new CleanPass(`${name} is known only when the step runs`);
    return value;
  };
}

/** The files of this name that a tool may read, from the weakest to the strongest. They must be the seed's. */
export function settingsFiles(step: SeededStep, command: Command, folder: string, name: string): string[] {
  const paths = [`${homeOf(command)}/${name}`, ...inEachParent(folder, name).reverse()];
  requireUnchanged(step, paths);
  return paths;
}

export function inNpmrc(step: SeededStep, command: Command, folder: string, ...more: string[]): Setting[] {
  const global = ['/usr/local/etc/npmrc', '/usr/etc/npmrc', '/etc/npmrc', ...more];
  requireUnchanged(step, global);
  return [
    ...[...global, ...settingsFiles(step, command, folder, '.npmrc')].flatMap((path) =>
      npmrcEntries(textBefore(step, command, path)),
    ),
    ...setEarlier(step, command, 'npm'),
    ...inVariables(command, 'npm_config_'),
  ];
}

/** For a file that the step itself writes, as with a token, it adds what the seed pass has left there. */
export function textBefore(step: SeededStep, command: Command, path: string): string {
  const written = step.isWrittenBefore(command, path) ? (step.result.text(path) ?? '') : '';
  return `${step.today.text(path) ?? ''}\n${written}`;
}

export function inYaml(files: Files, path: string): Record<string, unknown> {
  return readData(files, path, z.nullable(z.record(z.string(), z.unknown())), parseYaml) ?? {};
}

export function inVariables({ env }: Command, prefix: string): Setting[] {
  return [...env].flatMap(([name, value]): Setting[] =>
    name.toLowerCase().startsWith(prefix) ? [[name.slice(prefix.length), value]] : [],
  );
}

/** By `<program> config set` in the same step. */
export function setEarlier({ commands }: SeededStep, command: Command, program: string): Setting[] {
  const earlier = commands.slice(0, commands.indexOf(command)).map(withoutCorepack);
  return earlier.flatMap((one): Setting[] => {
    const operands = one.words.filter((word) => !word.startsWith('-'));
    const [name, value] = operands.slice(operands.indexOf('set') + 1);
    if (one.program !== program || !operands.includes('set') || !name) return [];
    return value === undefined ? npmrcEntries(name) : [[name, value]];
  });
}

/** The check for repeated keys would take most of the time for a lockfile, and the tool makes its own. */
export const YAML_OPTIONS = { uniqueKeys: false, logLevel: 'error' } as const;

/** With `failsafe`, every value is a text. */
export function parseYaml(text: string, schema: 'core' | 'failsafe' = 'core'): unknown {
  return parse(text, { ...YAML_OPTIONS, schema });
}
