// Decides what a step's tools may carry over from the seed pass, and makes the files ready for the delta pass.
import { lchownSync, lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../base/errors.ts';
import {
  type CarryReport,
  type CarryRequest,
  type RunDescription,
  SEED_MOUNTS,
  SURVEY_FILE,
} from '../../protocol/seeds.ts';
import type { Command } from '../../shell/command.ts';
import { readCommands } from '../../shell/read.ts';
import { isWithin, showPath } from '../../tools/paths.ts';
import { recognize } from '../../tools/recognize.ts';
import { assess, isOpaque } from '../../tools/seeding/assess.ts';
import { CHANGE_KINDS } from '../../tools/seeding/changes.ts';
import { isWrittenBy } from '../../tools/seeding/neighbours.ts';
import { planStep, type StepFiles } from '../../tools/seeding/plan-step.ts';
import { CleanPass, type Files, type Plan } from '../../tools/seeding/seeder.ts';
import { remove } from '../files/write.ts';
import { ContainerFiles } from './container-files.ts';
import { type ReadRun, writeScripts } from './delta-scripts.ts';
import { reset, Selection } from './reset.ts';
import { insideAny, Survey } from './survey.ts';
import { TreePair } from './tree-pair.ts';

const CHANGES_SHOWN = 20;

export async function carry(request: CarryRequest): Promise<CarryReport> {
  const survey = new Survey(`${SEED_MOUNTS.survey}/${SURVEY_FILE}`);
  const result = new ContainerFiles(SEED_MOUNTS.passed);
  const files = stepFilesOf(request, result, survey);
  const runs = readRuns(request.runs, files.today, files);
  const commands = runs.flatMap((run) => run.commands);
  const assessment = assess(commands, { isFlagged: request.isFlagged, isShipped: false });
  let plans: Plan[];
  try {
    const earlier = readRuns(request.runs, files.seed, files).flatMap((run) => run.commands);
    if (
      !isDeepStrictEqual(
        earlier.map(({ words }) => words),
        commands.map(({ words }) => words),
      )
    )
      throw new CleanPass('a test for a file chooses other commands now');
    plans = await planStep(assessment, files);
  } catch (error) {
    // Even a fault of ours must give a new seed, or the next build would meet it again.
    return {
      kind: 'clean',
      reason: error instanceof CleanPass ? error.message : `Dibble could not compare: ${messageOf(error)}`,
    };
  }

  logChanges(plans);
  const placesOf = (pick: (plan: Plan) => readonly string[] | undefined): string[] =>
    plans.flatMap((plan) => pick(plan) ?? []).map((path) => result.placeOf(path));
  const stores = placesOf((plan) => plan.stores);
  const selection = new Selection();
  for (const path of [...placesOf((plan) => plan.keep), ...stores]) selection.set(path, true);
  for (const path of [...placesOf((plan) => plan.except), ...files.changedPaths.filter(insideAny(stores))])
    selection.set(path, false);
  reset(SEED_MOUNTS, selection);
  for (const [path, text] of plans.flatMap((plan) => [...(plan.write ?? [])])) writeRecord(result.placeOf(path), text);

  const folders = placesOf((plan) => plan.folders);
  return {
    kind: 'delta',
    args: writeScripts(
      runs,
      assessment.works.map(({ command }) => command),
      plans,
      SEED_MOUNTS.report,
    ),
    folders,
    seedBytes: survey.bytesIn(folders),
    redoneBytes: survey.bytesIn(placesOf((plan) => plan.redone)),
  };
}

function stepFilesOf(
  { binds, otherMounts, shippedPrefixes }: CarryRequest,
  result: ContainerFiles,
  survey: Survey,
): StepFiles {
  const bindAt = (side: string, index: number): string => `${SEED_MOUNTS.binds}/${side}/${index}`;
  const filesOf = (root: string, side: string): Files =>
    new ContainerFiles(root, [
      ...binds.map((target, index) => ({ target, disk: bindAt(side, index) })),
      ...otherMounts.map((target) => ({ target })),
    ]);
  const changedInBinds = binds.flatMap((target, index) =>
    new TreePair(bindAt('seed', index), bindAt('today', index))
      .changedPaths()
      .map((path) => posix.resolve(target + path)),
  );
  return {
    seed: filesOf(SEED_MOUNTS.before, 'seed'),
    today: filesOf(SEED_MOUNTS.today, 'today'),
    result,
    changedPaths: [...new TreePair(SEED_MOUNTS.before, SEED_MOUNTS.today).changedPaths(), ...changedInBinds],
    isMounted: (path) => [...binds, ...otherMounts].some((target) => isWithin(path, target)),
    isShipped: (path) => shippedPrefixes.some((prefix) => path.startsWith(prefix) || isWithin(prefix, path)),
    changedAfter: (mark) => survey.changedAfter(result.placeOf(mark)),
  };
}

function readRuns(runs: readonly RunDescription[], files: Files, { isMounted }: StepFiles): ReadRun[] {
  const above: Command[] = [];
  return runs.map(({ args, env, workdir, user }) => {
    const home = env.some((entry) => entry.startsWith('HOME=')) ? [] : [`HOME=${homeOfUser(user, files)}`];
    const commands = readCommands({ args, env: [...env, ...home], workdir }, (path, earlier) => {
      const before = [...above, ...earlier].map(recognize);
      if (before.some((one) => isOpaque(one) || one.reading?.kind !== 'effect') || isWrittenBy(before, path))
        return undefined;
      return files.kindOf(path) ?? (isMounted(path) ? undefined : 'none');
    });
    above.push(...commands);
    return { args, commands };
  });
}

/** As the engine sets HOME. */
function homeOfUser(user: string, files: Files): string {
  const wanted = user.replace(/:.*/, '') || '0';
  const accounts = (files.text('/etc/passwd') ?? '').split('\n').map((line) => line.split(':'));
  return accounts.find(([name, , uid]) => name === wanted || uid === wanted)?.[5] || (wanted === '0' ? '/root' : '/');
}

/** It gets the owner and the mode of the seed's own. Its folder may have gone with the last thing in it. */
function writeRecord(path: string, text: string): void {
  const write = (place: string, make: (disk: string, mode: number) => void): void => {
    const { uid, gid, mode } = lstatSync(SEED_MOUNTS.passed + place);
    make(SEED_MOUNTS.target + place, mode & 0o777);
    lchownSync(SEED_MOUNTS.target + place, uid, gid);
  };
  const makeFolder = (folder: string): void => {
    if (lstatSync(SEED_MOUNTS.target + folder, { throwIfNoEntry: false })) return;
    makeFolder(posix.dirname(folder));
    write(folder, (disk, mode) => mkdirSync(disk, { mode }));
  };
  makeFolder(posix.dirname(path));
  remove(SEED_MOUNTS.target + path);
  write(path, (disk, mode) => writeFileSync(disk, text, { mode, flag: 'wx' }));
}

function logChanges(plans: readonly Plan[]): void {
  const lines = [
    ...new Set(
      plans.flatMap(({ changes }) =>
        changes.map(({ kind, subject }) => `${kind}: ${showPath(subject)} ${CHANGE_KINDS[kind]}`),
      ),
    ),
  ];
  // One line of each kind comes before the second of any.
  const kindOf = (line: string): string => line.split(':', 1).join();
  const firsts = [...new Map(lines.toReversed().map((line) => [kindOf(line), line])).values()].reverse();
  const shown = [...new Set([...firsts, ...lines])].slice(0, CHANGES_SHOWN);
  for (const line of shown.sort()) console.log(line);
  if (lines.length > shown.length) console.log(`and ${lines.length - shown.length} more`);
}
