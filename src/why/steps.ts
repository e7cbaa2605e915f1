// From the outcomes of operations to the lines of a Dockerfile that run again.
import { factsOf } from '../compile/facts.ts';
import { type Cause, causesOfEdit, causesOfSource } from './causes.ts';
import { compareBuilds, type Outcome, type Side } from './compare.ts';
import type { Graph, Line, Operation } from './graph.ts';

/** A COPY, ADD, RUN or WORKDIR. */
export type LineOperation = Operation & { readonly line: Line };

export interface Rerun {
  readonly step: LineOperation;
  readonly earlier: Operation | undefined;
  readonly status: 'runs' | 'may';
  /** What has changed in this very step. */
  readonly causes: readonly Cause[];
  /** The steps that it stands on, or reads from, and that are not sure to be cached. */
  readonly after: readonly { readonly rerun: Rerun; readonly reads: boolean }[];
}

export interface Comparison {
  readonly reruns: ReadonlyMap<LineOperation, Rerun>;
  /** What each step was before. */
  readonly earlier: (step: Operation) => Operation | undefined;
}

export function stepsOf({ operations }: Graph): LineOperation[] {
  // The file operation of a RUN makes the folder of a seed mount, which a real build mostly finds there.
  return operations.filter(
    (operation): operation is LineOperation =>
      operation.line !== undefined && operation.kind === (operation.line.node.kind === 'run' ? 'exec' : 'file'),
  );
}

export function findReruns(before: Side, now: Side): Comparison {
  const outcomes = compareBuilds(before, now);
  const reruns = new Map<LineOperation, Rerun>();
  for (const step of stepsOf(now.graph)) {
    const outcome = outcomes.get(step) as Outcome;
    if (outcome.status === 'cached') continue;
    const causes: Cause[] = [];
    const after: { rerun: Rerun; reads: boolean }[] = [];
    // Merges, and the folders of seed mounts, are no steps to the user. What stands on one stands on its inputs.
    const look = (through: Outcome, reads: boolean): void => {
      for (const { outcome: input } of through.after) {
        const isRead =
          reads || through.operation.inputs.some((own) => own.kind === 'content' && own.from === input.operation);
        const rerun = reruns.get(input.operation as LineOperation);
        const file = input.operation.line?.node.statement.span.file;
        if (input.operation.kind === 'source') causes.push(...causesOfSource(input, before.graph, now.graph));
        else if (!rerun) look(input, isRead);
        else after.push({ rerun, reads: isRead });
        if (rerun && file && file !== step.line.node.statement.span.file)
          causes.push({ kind: 'parent', file: file.name });
      }
    };
    look(outcome, false);
    const isMoved = outcome.earlier?.signature === step.signature && after.length + causes.length > 0;
    if (outcome.isEdited && !isMoved) causes.push(...causesOfEdit(outcome, before.graph, now.graph));
    const files = [...new Map(outcome.files.map((change) => [`${change.path} ${change.change}`, change])).values()];
    if (files.length > 0) causes.push({ kind: 'files', files });
    if (causes.length + after.length === 0) causes.push(...causesOfEdit(outcome, before.graph, now.graph));
    reruns.set(step, { step, earlier: outcome.earlier, status: outcome.status, causes, after });
  }
  return { reruns, earlier: (step) => outcomes.get(step)?.earlier };
}

/** It and all that it follows from. A step that is in doubt counts only for a step that is. */
export function withRoots(rerun: Rerun): Rerun[] {
  const all = new Set([rerun]);
  for (const { after, status } of all)
    for (const input of after)
      if (status === 'may' || (!input.reads && input.rerun.status === 'runs')) all.add(input.rerun);
  return [...all];
}

export function rootCauses(rerun: Rerun): Cause[] {
  return withRoots(rerun).flatMap(({ causes }) => causes.filter(({ kind }) => kind !== 'parent'));
}

/** The sources whose path holds a variable that only an outside base can set. */
export function unresolvedSources({ facts }: Graph): Line['node'][] {
  const unset = factsOf(facts, 'variable').filter(({ node, name, status }) => {
    const isOwn = node.kind === 'add' || (node.kind === 'copy' && node.from === undefined);
    return isOwn && status === 'unknown' && node.sources.some((source) => source.includes(name));
  });
  return [...new Set(unset.map(({ node }) => node))];
}
