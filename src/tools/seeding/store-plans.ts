// For compilers and build tools. They keep only stores, so all their output is made afresh.
import { posix } from 'node:path';
import type { Command } from '../../shell/command.ts';
import { holdsAnyOf, showPath } from '../paths.ts';
import { systemSetup } from '../system/setup.ts';
import type { Change } from './changes.ts';
import { requireUnchanged } from './inputs.ts';
import { CleanPass, type Files, type SeededStep, type Seeder, type WorkInStep } from './seeder.ts';

export interface StorePlan {
  readonly changes: readonly Change[];
  readonly stores: readonly string[];
  /** What cannot be kept after today's changes. It may be a whole store. */
  readonly stale?: readonly string[];
  /** What no delta pass keeps of a store. */
  readonly redone?: readonly string[];
  readonly script?: string | undefined;
}

/** Works may share a store. What one of them cannot keep is kept for none. */
export function planStores(planOne: (work: WorkInStep, step: SeededStep) => StorePlan): Seeder['plan'] {
  return (works, step) => {
    const plans = works.map((work) => ({ ...planOne(work, step), command: work.command }));
    const all = (pick: (plan: StorePlan) => readonly string[] | undefined): string[] => [
      ...new Set(plans.flatMap((plan) => pick(plan) ?? [])),
    ];
    // The official Gradle image links root's folder to another user's, and a mount or a COPY may name either.
    const real = (path: string): string => step.result.realPath(path) ?? path;
    const folders = all((plan) => plan.stores).map(real);
    const redone = all((plan) => plan.redone);
    const obstacles = folders.map(obstacleIn(step));
    const stores = folders.filter((_, index) => obstacles[index] === undefined);
    if (stores.length === 0) throw new CleanPass(`nothing can be kept: ${obstacles[0] ?? 'it has no store'}`);
    const stale = all((plan) => plan.stale);
    return {
      changes: plans.flatMap(({ changes }) => changes),
      keep: [],
      stores,
      except: [...stale.map((path) => (step.result.linkTarget(path) ? real(path) : path)), ...redone],
      scripts: new Map(plans.flatMap(({ command, script }) => (script ? [[command, script] as const] : []))),
      folders,
      redone,
    };
  };
}

function obstacleIn(step: SeededStep): (store: string) => string | undefined {
  const holdsChange = holdsAnyOf(step.changedPaths);
  return (store) => {
    if (step.isMounted(store)) return `${showPath(store)} is in a mount`;
    if (step.isShipped(store)) return `${showPath(store)} may be copied into the image`;
    if (!step.isKeepable(store)) return `another command touches ${showPath(store)}`;
    // The seed's records would not fit today's files.
    return holdsChange(store) ? `an earlier step has changed ${showPath(store)}` : undefined;
  };
}

/** As `requireUnchanged`, for settings that must also be read. */
export function requireSettled(step: SeededStep, command: Command, paths: readonly string[]): void {
  requireUnchanged(step, paths);
  const written = paths.find((path) => step.isWrittenBefore(command, path));
  if (written) throw new CleanPass(`a command before it may write ${showPath(written)}, which holds settings`);
}

export function commandsBefore({ commands }: SeededStep, command: Command): Command[] {
  return commands.slice(0, commands.indexOf(command));
}

/** Today it may fetch other C headers and libraries than it did for the seed, which no compiler's cache notices. */
export function mayFetchLibraries(command: Command): boolean {
  const installs = command.words.some((word) => /^(?:add|install|(?:\w+-)?upgrade|-i)$/.test(word));
  return command.program === 'tar' || (installs && systemSetup.recognize?.(command) !== undefined);
}

/** The files of a project, in the folders that `enters` accepts. Links to folders are not followed. */
export function* projectFiles(
  files: Files,
  folder: string,
  enters: (folder: string) => boolean = () => true,
): Generator<string> {
  for (const name of files.list(folder)) {
    if (name === '.git' || name === 'node_modules') continue;
    const path = posix.join(folder, name);
    if (files.kindOf(path) === 'file') yield path;
    else if (files.linkTarget(path) === undefined && enters(path)) yield* projectFiles(files, path, enters);
  }
}

/** `1.21` to `1.26`, for `requireTestedRelease`. */
export function releasesFrom(major: number, first: number, last: number): string[] {
  return Array.from({ length: last - first + 1 }, (_, index) => `${major}.${first + index}`);
}
