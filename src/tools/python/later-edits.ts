// What a command that we do not know has done to a distribution after the install.
//
// Every installer writes INSTALLER after a distribution's files. Only its other records, and bytecode, come later.
import { posix } from 'node:path';
import { memoized } from '../../base/memo.ts';
import { holdsAnyOf } from '../paths.ts';
import { CleanPass, type SeededStep } from '../seeding/seeder.ts';
import { BYTECODE_FOLDER } from './bytecode.ts';
import type { Distribution } from './installed.ts';

const LATE_RECORD = /\.dist-info(?:\/(?:RECORD|REQUESTED|uv_\w+\.json))?$/;

export function changedAfterInstall({ info }: Distribution, step: SeededStep): string[] {
  const changes = step.changedAfter(`${info}/INSTALLER`);
  if (!changes) throw new CleanPass('the times of its files are lost, which would show what later commands changed');
  return changes.map(({ path }) => path);
}

export function isBytecodeOrItsFolder(path: string): boolean {
  return path.endsWith(`/${BYTECODE_FOLDER}`) || path.includes(`/${BYTECODE_FOLDER}/`);
}

/** Gives undefined if it was edited, and otherwise the bytecode that it has gained. */
export function gainedBytecode(one: Distribution, paths: readonly string[], step: SeededStep): string[] | undefined {
  const namesIn = memoized((folder) => new Set(step.result.list(folder)));
  if (!one.files.every((file) => namesIn(posix.dirname(file)).has(posix.basename(file)))) return undefined;
  const [recorded, holdsRecorded] = [new Set(one.files), holdsAnyOf(one.files)];
  const changed = changedAfterInstall(one, step).filter(
    (path) => !LATE_RECORD.test(path) && paths.some((own) => path.startsWith(own) && `${path}/`[own.length] === '/'),
  );
  // A folder that has lost none of its files has changed by gaining one, which is listed too.
  const strangers = changed.filter((path) => !holdsRecorded(path));
  return changed.some((path) => recorded.has(path)) || !strangers.every(isBytecodeOrItsFolder) ? undefined : strangers;
}
