// What a tool puts in the virtual environment that it makes. It would take a folder with only packages for a broken one.
import { posix } from 'node:path';
import type { Command } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { homeOf } from '../seeding/inputs.ts';
import { CleanPass, type SeededStep } from '../seeding/seeder.ts';
import { BYTECODE_FOLDER } from './bytecode.ts';
import type { Environment } from './environment.ts';
import type { Distribution } from './installed.ts';
import { cacheOf } from './invocation.ts';
import { changedAfterInstall, isBytecodeOrItsFolder } from './later-edits.ts';

/** virtualenv leaves a mark beside each package that it brings along. */
export function bundledNames({ result }: SeededStep, { site }: Environment): string[] {
  return result.list(site).flatMap((entry) => /^(\w+)-.*\.virtualenv$/.exec(entry)?.[1] ?? []);
}

/** `witness` is any distribution that was installed after the environment was made. */
export function skeletonOf(
  step: SeededStep,
  command: Command,
  environment: Environment,
  witness: Distribution,
): string[] {
  const { prefix, site, added } = environment;
  const below = (folder: string): string[] => step.result.list(folder).map((name) => `${folder}/${name}`);
  const recorded = new Set(added.flatMap(({ files }) => files.filter((file) => !file.startsWith(site))));
  const isLeaf = (path: string): boolean =>
    step.result.linkTarget(path) !== undefined || step.result.list(path).length === 0;
  const paths = [
    ...[...below(prefix), ...below(`${prefix}/bin`)].filter((path) => isLeaf(path) && !recorded.has(path)),
    ...[...below(site), ...below(`${site}/${BYTECODE_FOLDER}`)].filter((path) =>
      /\/_virtualenv\.|\.virtualenv$/.test(path),
    ),
  ];
  const later = new Set(step.hasUnknownFollowers ? changedAfterInstall(witness, step) : []);
  const edited = paths.find(
    (path) => later.has(path) && !isBytecodeOrItsFolder(path) && posix.basename(path) !== '.lock',
  );
  if (edited) throw new CleanPass(`a later command changes ${showPath(edited)}`);
  const ofVirtualenv = [`${homeOf(command)}/.local/share/virtualenv`, cacheOf(command, undefined, 'virtualenv')];
  return [...paths, ...ofVirtualenv.filter((path) => !step.today.kindOf(path) && step.isKeepable(path))];
}
