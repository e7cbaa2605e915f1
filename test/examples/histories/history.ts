// Generated histories of a project, each built with a seed and from clean by the real tool. docs/testing.md has more.
import { appendFileSync } from 'node:fs';
import { expect } from 'vitest';
import { unique } from '../../support/context.ts';
import { docker } from '../../support/process.ts';
import { type Buildable, compareBuilds } from './compare.ts';
import { Dealer, Random } from './random.ts';

export interface Project extends Buildable {
  /** Each edits the project's model. One that does not apply just now gives false. */
  edits: Record<string, () => unknown>;
  /** Writes the model's files, and has the real tool lock them. */
  save(): Promise<void>;
  /** Gets what a delta pass has printed, to show that it has saved work. */
  checkDelta?(log: string): void;
  /** For a message: the flags, the release and the like. */
  description: string;
}

export interface Subject {
  name: string;
  /** Every one must be seen in a delta pass. */
  allows: readonly string[];
  /** A new project. `round` counts from 0, and picks the release where there are several. */
  start(random: Random, round: number): Promise<Project>;
  /** How many projects the quick run has, and how many changes in each. */
  rounds: number;
  changes: number;
  /** The reasons for a clean pass that this history may meet. */
  mayRunClean?: RegExp;
}

const SEED = Number(process.env.HISTORY_SEED ?? 1);
/** Asks for a long run, of this many changes. */
const LONG_RUN = Number(process.env.HISTORY_CHANGES ?? 0);
const FIRST_ROUND = Number(process.env.HISTORY_ROUND ?? 0);
const CHANGES_IN_LONG_ROUND = 20;
/** For a test's timeout, in milliseconds. */
export const LONGEST = 900_000 + LONG_RUN * 30_000;

/** A long history wears its seeds out. */
export const WORN_OUT = /have together cost as much|wrote over a third/;

/** Each round of a long run has its own choices, so it can be run again alone, and one that fails ends no other. */
export async function checkHistories(subject: Subject) {
  const length = LONG_RUN ? CHANGES_IN_LONG_ROUND : subject.changes;
  const rounds = LONG_RUN ? Math.ceil(LONG_RUN / length) : subject.rounds;
  const quick = new Dealer(new Random(SEED), (edits) => Math.ceil(edits / (rounds * length)));
  const deltas: string[][] = [];
  const failures: unknown[] = [];
  for (let round = FIRST_ROUND; round < FIRST_ROUND + rounds; round++) {
    const own = new Random(SEED * 1000 + round);
    const dealer = LONG_RUN ? new Dealer(own, () => 1 + own.below(4)) : quick;
    try {
      deltas.push(...(await checkRound(subject, dealer, round, length)));
    } catch (error) {
      if (!LONG_RUN) throw error;
      note(`${subject.name}, seed ${SEED}, round ${round} has failed: ${error}`);
      failures.push(error);
    }
    // The engine's data is in memory, and each change adds two installs to it.
    if (LONG_RUN || round === rounds - 1) await docker(['buildx', 'prune', '--force']);
  }
  if (failures.length > 0) throw new AggregateError(failures, `${failures.length} of ${rounds} rounds have failed`);
  expect([...new Set(deltas.flat())].sort()).toEqual([...subject.allows].sort());
  expect(deltas.length).toBeGreaterThanOrEqual((rounds * length) / 2);
}

/** Gives the kinds of change that each delta pass has followed. */
async function checkRound(subject: Subject, dealer: Dealer, round: number, length: number) {
  const project = await subject.start(dealer.random, round);
  const scope = unique();
  const deltas: string[][] = [];
  await project.save();
  await compareBuilds(project, scope, `${subject.name}, ${project.description}: the first build`);

  for (let change = 0; change < length; change++) {
    const made = dealer.edit(project.edits);
    await project.save();
    const what = `${subject.name}, seed ${SEED}, round ${round}, change ${change}, ${project.description}: ${made.join(' + ')}`;
    const { outcome, kinds, result } = await compareBuilds(project, scope, what);
    note(`${what}\t${outcome.replaceAll('\n', ' ')}\t${kinds}`);
    if (outcome === 'delta pass') {
      project.checkDelta?.(
        result.steps.flatMap(({ name, log }) => (name.includes('] delta pass') ? log : [])).join('\n'),
      );
      deltas.push(kinds);
    } else if (outcome !== 'one pass' && !(LONG_RUN && WORN_OUT.test(outcome)))
      expect(outcome, what).toMatch(subject.mayRunClean ?? /^delta pass$/);
  }
  return deltas;
}

function note(line: string) {
  if (process.env.HISTORY_LOG) appendFileSync(process.env.HISTORY_LOG, `${line}\n`);
}
