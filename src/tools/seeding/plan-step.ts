// Asks each tool of a step for its plan, and holds every plan to the rules that all share.
import { posix } from 'node:path';
import { type Command, showCommand } from '../../shell/command.ts';
import { holdsAnyOf, isWithin, showPath } from '../paths.ts';
import { type Assessment, isOpaque, type SeedableWork } from './assess.ts';
import { CHANGE_KINDS } from './changes.ts';
import { hasAccessSetBy, isReadBy, isWrittenBy, keepableBeside } from './neighbours.ts';
import { CleanPass, type Plan, type SeededStep } from './seeder.ts';

/** What only the files can tell. */
export type StepFiles = Omit<SeededStep, 'commands' | 'isWrittenBefore' | 'isKeepable' | 'hasUnknownFollowers'>;

const SYSTEM_FOLDERS = /^\/(?:opt|(?:usr\/(?:local\/)?)?(?:s?bin|lib\w*|include))\//;

/** It throws CleanPass where any tool has a doubt. */
export async function planStep(assessment: Assessment, files: StepFiles): Promise<Plan[]> {
  const { works, verdicts } = assessment;
  if (works.length === 0) throw new CleanPass(verdicts[0]?.refusal?.reason ?? 'it runs no install and no compile');
  const undecided = works.find(({ command }) => command.runs !== 'once');
  if (undecided) throw new CleanPass(`${showCommand(undecided.command)} depends on a test that Dibble cannot decide`);

  const plans: Plan[] = [];
  for (const tool of new Set(works.map((work) => work.tool))) {
    const own = works.filter((work) => work.tool === tool);
    const step = stepFor(own, assessment, files);
    const seeder = await tool.seeder?.();
    if (!seeder) continue;
    const plan = seeder.plan(own, step);
    const untested = plan.changes.find(({ kind }) => !seeder.allows.includes(kind));
    if (untested)
      throw new CleanPass(
        `${showPath(untested.subject)} ${CHANGE_KINDS[untested.kind]}, which is not tested with ${tool.name}`,
      );
    plans.push(withinRules(plan, step, assessment));
  }
  const system = files.changedPaths.find(isOfTheSystem(works, plans));
  if (system) throw new CleanPass(`${showPath(system)} was changed, and what the seed holds may depend on it`);
  return plans;
}

function stepFor(works: readonly SeedableWork[], { commands, works: all }: Assessment, files: StepFiles): SeededStep {
  const positionOf = (command: Command | undefined): number => commands.findIndex((one) => one.command === command);
  const followers = commands.slice(positionOf(works[0]?.command) + 1);
  const isKeepable = keepableBeside(commands, (works.at(-1) as SeedableWork).command);
  const hasAccessSet = hasAccessSetBy(followers);
  return {
    ...files,
    commands: commands.map(({ command }) => command),
    isWrittenBefore: (command, path) => isWrittenBy(commands.slice(0, positionOf(command)), path),
    isKeepable,
    hasUnknownFollowers: followers.some(
      (one) => isOpaque(one) || (one.reading?.kind !== 'effect' && !all.some(({ command }) => command === one.command)),
    ),
    changedAfter: (mark) =>
      files.changedAfter(mark)?.filter(({ path, isAccessOnly }) => !(isAccessOnly && hasAccessSet(path))),
  };
}

function withinRules(plan: Plan, step: SeededStep, { commands }: Assessment): Plan {
  const holdsChange = holdsAnyOf(step.changedPaths);
  const unfit = plan.keep.find((path) => holdsChange(path) || !step.isKeepable(path));
  if (unfit) throw new CleanPass(`another command, or a COPY, touches ${showPath(unfit)}`);
  // A command that copies a store would copy the seed's leftovers with it.
  const isRead = isReadBy(commands);
  const stores = plan.stores?.filter(
    (path) => !step.isShipped(path) && !step.isMounted(path) && step.isKeepable(path) && !isRead(path),
  );
  return { ...plan, stores: stores ?? [] };
}

/** The programs and libraries that a step runs with: the system's, and those of any toolchain on the PATH. */
function isOfTheSystem(works: readonly SeedableWork[], plans: readonly Plan[]): (path: string) => boolean {
  const projects = works.map(({ folder }) => folder).filter((folder) => folder !== '/');
  const stores = plans.flatMap(({ stores = [] }) => stores);
  const toolchains = works
    .flatMap(({ command }) => command.env.get('PATH')?.split(':') ?? [])
    .filter((folder) => folder.startsWith('/') && posix.basename(folder) === 'bin')
    .map((folder) => posix.dirname(folder))
    .filter((prefix) => !works.some(({ folder }) => isWithin(folder, prefix)));
  return (path) => {
    const isInAny = (folders: readonly string[]): boolean => folders.some((folder) => isWithin(path, folder));
    const isProgram = isInAny(toolchains) || (SYSTEM_FOLDERS.test(path) && !isInAny(projects));
    // Bytecode holds the time of its source, and so differs after any two installs.
    return isProgram && !isInAny(stores) && !path.endsWith('.pyc');
  };
}
