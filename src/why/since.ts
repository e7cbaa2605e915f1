// Compares the working tree with a commit.

import { factsOf } from '../compile/facts.ts';
import { PER_COMMIT } from '../compile/seeds/stamps.ts';
import { SCOPE_ARG } from '../protocol/names.ts';
import { BuildError, formatDiagnostic } from '../syntax/diagnostic.ts';
import { type Cause, type Location, locationOf, sourceName } from './causes.ts';
import type { Graph } from './graph.ts';
import { type MountVerdict, mountVerdicts } from './mounts.ts';
import { compileAt, type Subject } from './project.ts';
import { namedSeedOf, type SeedVerdict, seedVerdict } from './seeds.ts';
import { findReruns, type LineOperation, type Rerun, stepsOf, unresolvedSources } from './steps.ts';
import { edited, nodeAt, unknown } from './tree.ts';

const NO_SCOPE = `This repository has no remote, so no seed is used until the project has a name. Add \`ARG ${SCOPE_ARG}=<name>\` above the first FROM.`;

export interface StepName extends Location {
  /** As the build shows it. */
  readonly name: string;
  readonly stage: string;
}

export interface StepReport extends StepName {
  readonly status: 'runs' | 'may';
  readonly causes: readonly Cause[];
  /** `reads` is for a `--from` or a mount, whose files may come out the same. */
  readonly follows: readonly (Location & { readonly reads: boolean })[];
  readonly seed: SeedVerdict | undefined;
  /** For each tool that keeps a cache. Absent where there is none. */
  readonly mounts?: readonly MountVerdict[];
}

export interface SinceReport {
  readonly version: 1;
  readonly since: { readonly ref: string; readonly commit: string };
  /** How many the target has. */
  readonly stepCount: number;
  readonly steps: readonly StepReport[];
  /** What git cannot see, and may also run steps again. */
  readonly may: readonly string[];
  readonly notes: readonly string[];
}

export function nameOf({ name, line: { node, stage } }: LineOperation): StepName {
  return { name, stage: stage.name, ...locationOf(node.statement) };
}

export async function explainSince(ref: string, subject: Subject): Promise<SinceReport> {
  const { repository } = subject;
  const commit = repository.commitOf(ref);
  const earlier = repository.revisionOf(commit);
  const later = repository.workingTree(earlier);
  const { graph: now, files } = await compileAt(later, subject);
  if (now instanceof BuildError) throw now;
  // A generated Dockerfile or ignore file is taken to have been as it is.
  const unrecorded = [...files].filter((path) => nodeAt(later.root, path)?.kind === 'unknown');
  const root = edited(
    earlier.root,
    unrecorded.map((path) => [path, unknown(false)]),
  );
  const { graph: before } = await compileAt({ ...earlier, root }, subject);
  const doubts = unrecorded.map((path) => `${path} has changed, of which git keeps no record`);
  const common = {
    version: 1,
    since: { ref, commit },
    stepCount: stepsOf(now).length,
    may: [...doubts, ...doubtsOf(now, subject)],
  } as const;
  if (before instanceof BuildError) {
    const steps = stepsOf(now).map(
      (step): StepReport => ({ ...nameOf(step), status: 'may', causes: [], follows: [], seed: undefined }),
    );
    const note = `${ref} cannot be built, so any step may run: ${formatDiagnostic({ ...before, message: before.message, hint: 'Name another commit with --since.' })}`;
    return { ...common, steps, notes: [note] };
  }
  const { reruns } = findReruns({ graph: before, root: earlier.root }, { graph: now, root: later.root });
  const steps = inFileOrder([...reruns.values()].map((rerun) => describe(rerun, now, subject)));
  const isSeedPromised = steps.some(({ seed }) => seed?.shortens === 'yes');
  return { ...common, steps, notes: isSeedPromised && !hasScope(now, subject) ? [NO_SCOPE] : [] };
}

function hasScope({ facts }: Graph, { options, repository }: Subject): boolean {
  const isDeclared = factsOf(facts, 'arg').some(({ name, value, stage }) => name === SCOPE_ARG && value && !stage);
  return isDeclared || Boolean(options.buildArgs?.get(SCOPE_ARG)) || repository.hasRemote;
}

/** Parents stay before their children. */
export function inFileOrder<Item extends Location>(items: readonly Item[]): Item[] {
  const last = new Map(items.map(({ file }, index) => [file, index]));
  return items.toSorted((a, b) => (last.get(a.file) ?? 0) - (last.get(b.file) ?? 0) || a.line - b.line);
}

function describe(rerun: Rerun, graph: Graph, { options }: Subject): StepReport {
  const { step, status, causes, after } = rerun;
  const follows = after.map(({ rerun: { step: input }, reads }) => ({
    ...locationOf(input.line.node.statement),
    reads,
  }));
  const report = { ...nameOf(step), status, causes, follows, seed: seedVerdict(rerun, graph, options.buildArgs) };
  const mounts = mountVerdicts(graph, step.line);
  return mounts.length > 0 ? { ...report, mounts } : report;
}

function doubtsOf(graph: Graph, { options }: Subject): string[] {
  const isPinned = /@sha256:|"(?:http|git)\.checksum"|#[\da-f]{40}\b/;
  const outside = graph.operations.filter(({ kind, signature }) => kind === 'source' && !isPinned.test(signature));
  const args = factsOf(graph.facts, 'arg').filter(({ name }) => options.buildArgs?.has(name) || PER_COMMIT.test(name));
  return [
    ...new Set([
      ...outside.map((source) => `${sourceName(source)} has moved`),
      ...stepsOf(graph).flatMap(({ line: { node } }) =>
        namedSeedOf(node) === undefined ? [] : `the seed that line ${node.statement.span.startLine} names has changed`,
      ),
      ...args.map(({ name }) => `the build arg ${name} has another value than in the last build`),
      ...unresolvedSources(graph).map(
        ({ statement }) => `line ${statement.span.startLine} reads other files, by a variable of its base`,
      ),
    ]),
  ];
}
