// Replays commits, from the newest back, and counts how often each step would have run again.
import { BuildError, formatDiagnostic } from '../syntax/diagnostic.ts';
import { type Advice, Adviser } from './advice.ts';
import type { Cause } from './causes.ts';
import type { Side } from './compare.ts';
import type { Operation } from './graph.ts';
import { compileAt, type Subject } from './project.ts';
import { inFileOrder, nameOf, type StepName } from './since.ts';
import { findReruns, type LineOperation, rootCauses, stepsOf } from './steps.ts';

const BLAMED_PATHS = 3;

export interface StepHistory extends StepName {
  /** In how many commits it would have run again, and in how many more it may have. */
  readonly runs: number;
  readonly may: number;
  /** `runs`, as a part of all commits. */
  readonly share: number;
  readonly blame: readonly { readonly path: string; readonly commits: number }[];
}

export interface HistoryReport {
  readonly version: 1;
  readonly commits: number;
  readonly steps: readonly StepHistory[];
  readonly advice: readonly Advice[];
  readonly notes: readonly string[];
}

interface Tally {
  readonly step: LineOperation;
  runs: number;
  may: number;
  readonly paths: Map<string, number>;
}

export async function explainHistory(count: number, subject: Subject): Promise<HistoryReport> {
  const { repository } = subject;
  let revision = repository.revisionOf(repository.commitOf('HEAD'));
  const transitions = repository.transitions(count);
  let compilation = await compileAt(revision, subject);
  const newest = compilation.graph;
  if (newest instanceof BuildError)
    throw new BuildError(newest.code, `in HEAD, ${newest.message}`, { at: newest.spans, hint: newest.hint });

  const tallies = stepsOf(newest).map((step): Tally => ({ step, runs: 0, may: 0, paths: new Map() }));
  const adviser = new Adviser({ graph: newest, root: revision.root }, subject);
  /** The steps of the commit in hand, each with the tally of what it is today. */
  let today = new Map<Operation, Tally>(tallies.map((tally) => [tally.step, tally]));
  let later: Side = { graph: newest, root: revision.root };
  const broken: string[] = [];
  let commits = 0;
  for (const { parent, undo } of transitions) {
    revision = repository.after(revision, parent, undo);
    if (undo.some(([path]) => compilation.dependsOn(path))) compilation = await compileAt(revision, subject);
    const { graph } = compilation;
    if (graph instanceof BuildError) {
      broken.push(`${parent.slice(0, 7)}: ${formatDiagnostic(graph).split('\n')[0]}`);
      continue;
    }
    const side = { graph, root: revision.root };
    const { reruns, earlier } = findReruns(side, later);
    // Advice is for today's Dockerfile and ignore file, which may have taken it already.
    const asOfToday =
      graph === newest ? reruns : findReruns({ ...side, graph: newest }, { ...later, graph: newest }).reruns;
    commits++;
    for (const rerun of reruns.values()) {
      const tally = today.get(rerun.step);
      if (!tally) continue;
      const causes = rootCauses(rerun);
      tally[rerun.status]++;
      for (const path of new Set(causes.flatMap(pathsOf))) tally.paths.set(path, (tally.paths.get(path) ?? 0) + 1);
      const again = asOfToday.get(tally.step);
      if (rerun.status === 'may') continue;
      if (causes.some(({ kind }) => kind !== 'files')) adviser.noteEdits(tally.step, causes);
      else if (again?.status === 'runs') adviser.noteFiles(again);
    }
    if (graph !== later.graph)
      today = new Map(
        [...today].flatMap(([step, tally]) => [earlier(step) ?? []].flat().map((old) => [old, tally] as const)),
      );
    later = side;
  }

  const steps = tallies.map(({ step, runs, may, paths }): StepHistory => {
    const blame = [...paths].sort(([, a], [, b]) => b - a).slice(0, BLAMED_PATHS);
    return {
      ...nameOf(step),
      runs,
      may,
      share: runs / (commits || 1),
      blame: blame.map(([path, n]) => ({ path, commits: n })),
    };
  });
  const notes = [];
  if (broken.length > 0)
    notes.push(
      `${broken.length} of the commits cannot be built, and ${broken.length > 1 ? 'are' : 'is'} passed over. The newest is ${broken[0]}`,
    );
  if (transitions.length < count) {
    const remedy = ` This clone is shallow: for more, run \`git fetch --deepen=${count - transitions.length}\`.`;
    notes.push(
      `The history reaches back no further than ${transitions.length} of the ${count} commits.${repository.isShallow ? remedy : ''}`,
    );
  }
  return { version: 1, commits, steps: inFileOrder(steps), advice: adviser.best(commits), notes };
}

function pathsOf(cause: Cause): string[] {
  return cause.kind === 'files' ? cause.files.map(({ path }) => path) : 'file' in cause ? [cause.file] : [];
}
