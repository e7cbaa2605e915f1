// A tool's settings, in variables and files. They must be the seed's, and all known.
import { type Command, pathOf } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { homeOf, knownVariable, requireUnchanged } from '../seeding/inputs.ts';
import { CleanPass, type SeededStep } from '../seeding/seeder.ts';
import { PIP_SETTINGS, pipOptions } from './pip.ts';

export type Setting = [name: string, value: string];

/** `PIP_INDEX_URL`, `index_url` and `virtualenvs.in-project` all get hyphens. */
export function settingName(name: string): string {
  return name.toLowerCase().replace(/[_.]/g, '-');
}

export function settingsInVariables({ env }: Command, prefix: string): Setting[] {
  return [...env].flatMap(([name, value]): Setting[] =>
    name.startsWith(prefix) ? [[settingName(name.slice(prefix.length)), value]] : [],
  );
}

/** With the names of nested tables joined. */
export function settingsInTable(table: Readonly<Record<string, unknown>>, above = ''): Setting[] {
  return Object.entries(table).flatMap(([key, value]): Setting[] => {
    const isTable = typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
    const name = above + settingName(key);
    return isTable
      ? settingsInTable({ ...value }, `${name}-`)
      : [
          [
            name,
            [value]
              .flat()
              .filter((one) => typeof one !== 'object')
              .join(' '),
          ],
        ];
  });
}

/** `known` lists names or long options. One that ends in `*` stands for all that start so. The last setting wins. */
export function requireKnown(tool: string, settings: readonly Setting[], known: string): Map<string, string> {
  const names = known.split(/[\s|]+/).map((name) => name.replace(/^--/, ''));
  const isKnown = (name: string): boolean =>
    names.some((own) => (own.endsWith('*') ? name.startsWith(own.slice(0, -1)) : name === own));
  const [unknown] = settings.find(([name]) => !isKnown(name)) ?? [];
  if (unknown !== undefined) throw new CleanPass(`${tool} has not been tested with the setting ${showPath(unknown)}`);
  return new Map(settings);
}

export function configFolderOf(command: Command): string {
  return knownVariable(command, 'XDG_CONFIG_HOME') ?? `${homeOf(command)}/.config`;
}

/** Files of settings must be there as the command finds them. */
export function requireSettled(step: SeededStep, command: Command, files: readonly string[]): void {
  requireUnchanged(step, files);
  const written = files.find((path) => step.isWrittenBefore(command, path));
  if (written) throw new CleanPass(`a command before it writes ${showPath(written)}, which holds settings`);
}

export function commandsBefore({ commands }: SeededStep, command: Command): Command[] {
  return commands.slice(0, commands.indexOf(command));
}

/** Pipenv runs pip, so these count for both. */
export function readPipSettings(step: SeededStep, command: Command, prefix: string): Map<string, string> {
  const chosen = knownVariable(command, 'PIP_CONFIG_FILE');
  const files = [
    '/etc/xdg/pip/pip.conf',
    '/etc/pip.conf',
    `${homeOf(command)}/.pip/pip.conf`,
    `${configFolderOf(command)}/pip/pip.conf`,
    `${prefix}/pip.conf`,
    ...(chosen ? [pathOf(command, chosen)] : []),
  ];
  requireSettled(step, command, files);
  const inFiles = files.flatMap((path) => [
    ...(step.today.text(path) ?? '').matchAll(/^[ \t]*([\w-]+)[ \t]*(?:=|:(?!\/\/))(.*(?:\r?\n[ \t]+[^\s=]+\r?$)*)/gm),
  ]);
  const inCommands = commandsBefore(step, command).flatMap((one): Setting[] => {
    const [verb, action, name = '', value = ''] = pipOptions(one).operands;
    return verb === 'config' && action === 'set' ? [[settingName(name.replace(/^\w+\./, '')), value]] : [];
  });
  const settings = [
    ...inFiles.map(([, name = '', value = '']): Setting => [settingName(name), value.trim()]),
    ...inCommands,
    ...settingsInVariables(command, 'PIP_'),
  ];
  // Dockerfiles often keep the release that they install in PIP_VERSION.
  return requireKnown('pip', settings, `${PIP_SETTINGS.switches} ${PIP_SETTINGS.withValue} config-file version`);
}
