// The bytecode that an install leaves by running: for the standard library, and for the packages that the image has.
// The public images come without it. It makes the delta pass start quickly, which imports less than a clean run does.
import { posix } from 'node:path';
import type { SeededStep } from '../seeding/seeder.ts';
import { BYTECODE_FOLDER, sourceOfBytecode } from './bytecode.ts';

export function startupBytecode({ result, today }: SeededStep, library: string, sites: readonly string[]): string[] {
  function isOfSameSource(bytecode: string): boolean {
    const [then, now] = [result, today].map((files) => files.bytes(sourceOfBytecode(bytecode)));
    return then !== undefined && now !== undefined && Buffer.compare(then, now) === 0;
  }

  /** To import a module is to import the package above it, so a folder without bytecode has none below it. */
  function below(folder: string, isTop: boolean): string[] {
    const cache = posix.join(folder, BYTECODE_FOLDER);
    const [made, had] = [result.list(cache), new Set(today.list(cache))];
    if (made.length === 0 && !isTop) return [];
    const own = made.filter((name) => !had.has(name)).map((name) => `${cache}/${name}`);
    const packages = today.list(folder).filter((name) => /^\w+$/.test(name) && name !== BYTECODE_FOLDER);
    return [
      ...(folder.startsWith(library) && !/-packages/.test(folder) ? own : own.filter(isOfSameSource)),
      ...packages.flatMap((name) => below(`${folder}/${name}`, false)),
    ];
  }
  return [...new Set([library, ...sites])].flatMap((folder) => below(folder, true));
}
