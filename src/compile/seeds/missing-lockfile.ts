// `COPY package.json .` and then `npm install` can never take a delta pass. The instructions alone show that.
import { posix } from 'node:path';
import { joinPath } from '../../base/paths.ts';
import { compileLastName, looksLikeFile } from '../../files/source-path.ts';
import type { CopyAction } from '../../llb/file.ts';
import { isWithin } from '../../tools/paths.ts';
import type { Refusal, SeedableWork } from '../../tools/seeding/assess.ts';
import { newestFirst, type Trail } from '../stages/trail.ts';
import type { AssessedRuns, RunInStage } from './assessment.ts';

/** Gives undefined wherever a lockfile may be there. */
export function whyNoLockfile(trail: Trail, run: RunInStage, { works, commands }: AssessedRuns): Refusal | undefined {
  // The trail does not say what a seeded step above has copied.
  if (trail.asksForLayers) return undefined;
  const steps = newestFirst(trail.steps).map(({ fileStep }) => fileStep);
  const firstCopy = steps.findLastIndex((step) => step?.kind === 'copy');
  // A mount may hold one, and a command may have written one from the files that it was given.
  const followsCommand = commands[0]?.command !== works[0]?.command || steps.slice(0, firstCopy).includes(undefined);
  if (firstCopy < 0 || run.binds.size > 0 || followsCommand) return undefined;

  const copies = steps.flatMap((step) => (step?.kind === 'copy' ? step.actions : []));
  const isUnlocked = (work: SeedableWork): boolean =>
    work.tool.lockfiles?.every((name) => !copies.some((copy) => mayBring(copy, name, work.folder))) ?? false;
  if (!works.every(isUnlocked)) return undefined;
  return {
    reason: 'no lockfile is copied for it, so it resolves every version afresh',
    remedy: `COPY ${works[0]?.tool.lockfiles?.[0]} above it`,
  };
}

/** A workspace's lockfile lies in a folder above the project's. */
function mayBring({ source, destination, unpack, include }: CopyAction, name: string, folder: string): boolean {
  const last = posix.basename(source);
  if (compileLastName(last)(name) || posix.basename(destination) === name) return true;
  const mayBeFolder = unpack || include !== undefined || !looksLikeFile(source);
  return mayBeFolder && isWithin(folder, joinPath('/', destination));
}
