// Maven and Gradle are each either installed, or fetched by a wrapper script in the project.
import { posix } from 'node:path';
import { type Command, innerCommand, pathOf } from '../../shell/command.ts';
import { findProgram } from '../seeding/inputs.ts';
import type { Files } from '../seeding/seeder.ts';

/** `sh ./mvnw` runs a wrapper that has lost its executable bit. */
export function withoutShell(command: Command): Command {
  const isWrapped = /^(?:ba)?sh$/.test(command.program) && /(?:^|\/)(?:mvn|gradle)w$/.test(command.words[1] ?? '');
  return isWrapped ? innerCommand(command, 1) : command;
}

/** Undefined where the tool is installed. */
export function wrapperFolder(command: Command): string | undefined {
  const { program, words } = withoutShell(command);
  return program.endsWith('w') ? posix.dirname(pathOf(command, words[0] ?? '')) : undefined;
}

/** The release that a wrapper's properties name, as in `gradle-9.1-bin.zip`. */
export function wrappedRelease(files: Files, properties: string): string | undefined {
  const lines = [...(files.text(properties) ?? '').matchAll(/^\s*distributionUrl\s*[=:]\s*(\S+)/gm)];
  return /^https?\\?:.*\/[a-z-]+-(\d[\w.-]*)-(?:bin|all)\.(?:zip|tar\.gz)$/.exec(lines.at(-1)?.[1] ?? '')?.[1];
}

/** The folder that holds an installed tool's bin/ and lib/. */
export function installFolder(files: Files, command: Command): string | undefined {
  const program = findProgram(files, command);
  const real = program && files.realPath(program);
  return real && posix.join(real, '../..');
}

/** From the name of one of its own jars, as in `maven-core-3.9.9.jar`. */
export function installedRelease(files: Files, folder: string | undefined, jar: string): string | undefined {
  const pattern = new RegExp(`^${jar}-(\\d.*)\\.jar$`);
  const names = folder === undefined ? [] : files.list(`${folder}/lib`);
  return names.map((name) => pattern.exec(name)?.[1]).find(Boolean);
}
