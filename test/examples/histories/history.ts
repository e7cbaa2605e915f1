// Generated histories of a project, each built with a seed and from clean by the real tool. docs/testing.md has more.
import { createHash } from 'node:crypto';
import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { STANDARD_BYTECODE, TOOL_RECORDS } from '../../../src/verify/differences.ts';
import { type Build, tryBuild } from '../../support/build.ts';
import { tempDir, unique, writeFiles } from '../../support/context.ts';
import { docker } from '../../support/process.ts';
import { readTar } from '../../support/tar.ts';
import { Dealer, Random } from './random.ts';

export interface Project {
  /** The build context. */
  dir: string;
  /** From FROM to just before the RUN. */
  setup: string;
  /** What follows `RUN --seed`. */
  run: string;
  /** Absolute. They must hold the same files after both builds, and count as shipped. */
  folders: string[];
  /** Files in them that differ between two clean builds too. */
  unstable?: RegExp;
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

/** No history drops a package that is built from source, so Python's own bytecode must agree too. */
const RECORDS = TOOL_RECORDS.filter((record) => record !== STANDARD_BYTECODE);

type Buildable = Pick<Project, 'dir' | 'setup' | 'run' | 'folders' | 'unstable'>;

function dockerfileOf({ setup, run, folders }: Buildable, scope: string): string {
  const copies = ['seeded', 'clean'].flatMap((side) =>
    folders.map((folder) => `COPY --from=${side} ${folder} /${side}${folder}`),
  );
  const stage = (name: string, flag: string) => `${setup.replace(/^FROM \S+/m, `$& AS ${name}`)}\nRUN ${flag} ${run}`;
  return [
    `ARG DIBBLE_SEED_SCOPE=${scope}`,
    stage('seeded', '--seed'),
    stage('clean', ''),
    'FROM scratch',
    ...copies,
    '',
  ].join('\n');
}

/** `delta pass`, `one pass`, or `no seed (<why>)`. After a delta pass that has failed, it is the last. */
export function outcomeOf({ steps }: Build): string {
  const labels = steps.flatMap(
    ({ name }) => /\] (delta pass|one pass|no seed \(.*\))(?: \(.*\))?: RUN /s.exec(name)?.[1] ?? [],
  );
  // The engine shows a step under the first name that it was given, and the clean stage has the same one.
  return labels.find((label) => label.startsWith('no seed')) ?? labels.at(-1) ?? 'one pass';
}

/** Builds both stages at once, and expects the same files. With the same `scope`, a later call finds the seed. */
export async function compareBuilds(project: Buildable, scope: string, what: string) {
  const out = writeFiles(tempDir(), { Dockerfile: dockerfileOf(project, scope) });
  const args = [
    '--network=host',
    '--provenance=false',
    `--file=${out}/Dockerfile`,
    `--output=type=tar,dest=${out}/files.tar`,
  ];
  const result = await tryBuild(project.dir, { tag: false, args });
  const logs = result.steps
    .filter(({ error, name }) => error || name.includes('[seed] compare'))
    .map(({ name, log }) => `${name}\n${log}`);
  const report = `${what}\nin ${project.dir}\n${logs.join('\n')}\n${result.messages}`;
  expect(result.status, report).toBe(0);

  const tree = await readTar(readFileSync(join(out, 'files.tar')));
  rmSync(out, { recursive: true });
  const lines = { seeded: new Set<string>(), clean: new Set<string>() };
  const namesOfFile = new Map<string, { side: string; paths: string[] }>();
  for (const [whole, { mode = 0, uid, gid, ...entry }] of tree) {
    const [, side, path] = /^\/(seeded|clean)(\/.*)$/s.exec(whole) ?? [];
    if (!path || project.unstable?.test(path) || RECORDS.some(([pattern]) => pattern.test(path))) continue;
    // Which of two hard links is stored as the file depends on the order of reading.
    const { type, linkname, content } = (entry.type === 'link' && tree.get(`/${entry.linkname}`)) || entry;
    const digest = createHash('sha256')
      .update(content.subarray(path.endsWith('.pyc') ? 16 : 0))
      .digest('hex');
    lines[side].add(`${path} ${type} ${mode.toString(8)} ${uid}:${gid} ${linkname ?? digest.slice(0, 12)}`);
    const file = entry.type === 'link' ? `/${entry.linkname}` : whole;
    namesOfFile.set(file, { side, paths: [...(namesOfFile.get(file)?.paths ?? []), path] });
  }
  for (const { side, paths } of namesOfFile.values())
    if (paths.length > 1) lines[side].add(`hard links: ${paths.sort().join(' ')}`);
  const only = (side: Set<string>, other: Set<string>) => [...side].filter((line) => !other.has(line));
  const { seeded, clean } = lines;
  expect({ onlySeeded: only(seeded, clean), onlyClean: only(clean, seeded) }, report).toEqual({
    onlySeeded: [],
    onlyClean: [],
  });
  expect(clean.size, report).toBeGreaterThan(project.folders.length);

  const log = result.steps.find(({ name }) => name.includes('[seed] compare'))?.log ?? '';
  const outcome = outcomeOf(result);
  const failure = result.steps.find(({ error, name }) => error && name.includes('delta pass'))?.log;
  return {
    outcome: failure ? `no seed (the delta pass failed: ${failure})` : outcome,
    kinds: [...new Set(log.match(/^\w+(?=: )/gm))],
    result,
  };
}
