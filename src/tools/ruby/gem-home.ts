// Where gems are installed, and which files there are one gem's.
import { posix } from 'node:path';
import type { Command } from '../../shell/command.ts';
import { findProgram, homeOf, knownVariable } from '../seeding/inputs.ts';
import type { Files } from '../seeding/seeder.ts';

export interface InstalledGem {
  readonly fullName: string;
  readonly folder: string;
  /** All that its install has left, its folder too. */
  readonly paths: readonly string[];
  readonly hasExtension: boolean;
  /** It is no plugin of RubyGems, which would be loaded earlier than in a clean run, and its commands lead to it. */
  readonly isSelfContained: boolean;
}

const below = (files: Files, folder: string): string[] => files.list(folder).map((name) => `${folder}/${name}`);

/** Every folder that may hold gems. `paths` are those of Bundler's settings. */
export function gemHomes(files: Files, command: Command, paths: readonly string[]): string[] {
  const ruby = files.realPath(findProgram(files, command, 'ruby') ?? '/none');
  const byRubyVersion = [
    ...paths.map((path) => `${path}/ruby`),
    ...(ruby ? [posix.join(ruby, '../../lib/ruby/gems')] : []),
    ...['.gem/ruby', '.local/share/gem/ruby'].map((path) => posix.join(homeOf(command), path)),
    '/var/lib/gems',
  ];
  const homes = [
    ...['GEM_HOME', 'GEM_PATH'].flatMap((name) => knownVariable(command, name)?.split(':') ?? []),
    ...byRubyVersion.flatMap((folder) => below(files, folder)),
    '/usr/share/rubygems-integration/all',
    '/usr/share/gems',
  ];
  return [...new Set(homes.flatMap((home) => files.realPath(posix.resolve(command.cwd, home)) ?? []))];
}

export function specificationOf(home: string, fullName: string): string {
  return `${home}/specifications/${fullName}.gemspec`;
}

/** The highest comes first. */
export function releasesOfBundler(files: Files, homes: readonly string[]): string[] {
  return homes
    .flatMap((home) => [...files.list(`${home}/specifications`), ...files.list(`${home}/specifications/default`)])
    .flatMap((name) => /^bundler-(\d.*)\.gemspec$/.exec(name)?.[1] ?? [])
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
}

export function readInstalledGem(files: Files, home: string, name: string, fullName: string): InstalledGem {
  const specification = files.text(specificationOf(home, fullName)) ?? '';
  const listOf = (field: string): string[] => {
    const line = new RegExp(`^ {2}s\\.${field} = \\[.*`, 'm').exec(specification)?.[0] ?? '';
    return Array.from(line.matchAll(/"([^"]+)"/g), ([, item = '']) => item);
  };
  const commands = listOf('executables').map((command) => `${home}/bin/${command}`);
  const builds = below(files, `${home}/extensions`)
    .flatMap((platform) => below(files, platform))
    .map((holder) => `${holder}/${fullName}`);
  const folder = `${home}/gems/${fullName}`;
  const records = [`${home}/cache/${fullName}.gem`, `${home}/build_info/${fullName}.info`];
  return {
    fullName,
    folder,
    paths: [folder, specificationOf(home, fullName), ...commands, ...builds, ...records].filter((path) =>
      files.kindOf(path),
    ),
    hasExtension: listOf('extensions').length > 0,
    isSelfContained:
      files.kindOf(folder) === 'folder' &&
      !files.kindOf(`${home}/plugins/${name}_plugin.rb`) &&
      commands.every((path) => files.text(path)?.includes(`The application '${name}' is installed`)),
  };
}
