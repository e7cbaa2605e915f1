// The edits that would have spared the most runs of commands. Nothing here knows how long a command takes.
import { commandsByNode } from '../checks/advice/commands.ts';
import { type Fact, factsOf } from '../compile/facts.ts';
import { PER_COMMIT } from '../compile/seeds/stamps.ts';
import { isManifest, isSettings } from '../tools/manifests.ts';
import { showPath } from '../tools/paths.ts';
import { activityOf, type Recognized } from '../tools/recognize.ts';
import { type Cause, type Location, locationOf } from './causes.ts';
import type { Side } from './compare.ts';
import type { Graph } from './graph.ts';
import { IgnoreLines } from './ignore-lines.ts';
import { lacksMount } from './mounts.ts';
import type { Subject } from './project.ts';
import { isSeeded, seedFactsOf } from './seeds.ts';
import { type LineOperation, type Rerun, stepsOf, withRoots } from './steps.ts';

const MOST_ADVICE = 2;
/** An install or a compilation counts for this many other commands. */
const COSTLY = 5;

export interface Advice extends Partial<Location> {
  readonly kind: 'ignore' | 'narrow' | 'arg' | 'seed' | 'mount';
  readonly text: string;
  /** How many runs of commands it would have spared, or shortened. */
  readonly runs: number;
}

interface Candidate {
  readonly advice: Omit<Advice, 'runs'>;
  runs: number;
  worth: number;
}

export class Adviser {
  private readonly graph: Graph;
  private readonly commands: ReadonlyMap<Fact['node'], readonly Recognized[]>;
  private readonly ignoreLines: IgnoreLines;
  private readonly candidates = new Map<string, Candidate>();
  /** By ignore file. */
  private readonly ignored = new Map<string, { lines: Set<string>; runs: number; worth: number }>();

  constructor(today: Side, subject: Subject) {
    this.graph = today.graph;
    this.commands = commandsByNode(today.graph.facts);
    this.ignoreLines = new IgnoreLines(today, subject);
  }

  /** For a commit that edited the Dockerfile. `step` is as it stands today. */
  noteEdits(step: LineOperation, causes: readonly Cause[]): void {
    const [first] = causes;
    if (step.kind !== 'exec' || first?.kind !== 'arg') return;
    if (causes.every((cause) => cause.kind === 'arg' && cause.name === first.name)) this.noteArg(first.name, step, 1);
  }

  /** For a step of today's Dockerfile that a commit's files alone run again. */
  noteFiles(rerun: Rerun): void {
    const { step } = rerun;
    if (step.kind !== 'exec') return;
    const files = withRoots(rerun).flatMap(({ step: reader, causes }) => {
      const { file: dockerfile } = locationOf(reader.line.node.statement);
      const changes = causes.flatMap((cause) => (cause.kind === 'files' ? cause.files : []));
      return changes.map((change) => ({ ...change, dockerfile, ignore: this.ignoreLines.find(change, dockerfile) }));
    });
    const needed = files.filter(({ ignore }) => !ignore);
    const ignores = files.flatMap(({ ignore }) => ignore ?? []);
    const [{ file = '' } = {}] = ignores;
    if (needed.length === 0 && ignores.every((ignore) => ignore.file === file)) {
      const tally = this.ignored.get(file) ?? { lines: new Set(), runs: 0, worth: 0 };
      for (const { line } of ignores) tally.lines.add(line);
      this.ignored.set(file, { ...tally, runs: tally.runs + 1, worth: tally.worth + this.weightOf(step) });
    }

    const at = locationOf(step.line.node.statement);
    const place = `${at.file}:${at.line}`;
    // Neither edit helps with what a managed parent reads.
    if (files.some(({ dockerfile }) => dockerfile !== at.file)) return;
    const commands = this.commands.get(step.line.node) ?? [];
    const isSeedable = seedFactsOf(this.graph, step.line).some(({ refusal }) => !refusal);
    if (needed.length > 0 && lacksMount(this.graph, step.line)) {
      const text = `Add caches to ARG DIBBLE_AUTO, which gives the RUN at ${place} a cache mount. \`dibble init\` does that.`;
      this.add({ kind: 'mount', text, ...at }, step, 1);
    }
    if (isSeeded(this.graph, step.line)) return;
    if (
      commands.some((one) => activityOf(one) === 'install') &&
      !files.some(({ path }) => isManifest(path) || isSettings(path))
    ) {
      const split = commands.length > 1 ? ' A command that needs the rest gets a RUN of its own.' : '';
      const edit = rerun.causes.some(({ kind }) => kind === 'files')
        ? `Mount only the manifests for the install at ${place}.`
        : `Copy only the manifests above the install at ${place}, and the rest below it.`;
      this.add({ kind: 'narrow', text: edit + split, ...at }, step, 1);
    } else if (needed.length > 0 && isSeedable) {
      const text = `Write ARG DIBBLE_AUTO=seeds above the first FROM, which seeds the RUN at ${place}. \`dibble init\` does that.`;
      this.add({ kind: 'seed', text, ...at }, step, 1);
    }
  }

  best(commits: number): Advice[] {
    // A stamp such as the commit's id is in no file, but differs each time.
    const stamps = new Set(factsOf(this.graph.facts, 'arg').flatMap(({ name }) => (PER_COMMIT.test(name) ? name : [])));
    for (const step of stepsOf(this.graph)) {
      if (step.kind !== 'exec') continue;
      for (const name of stamps) this.noteArg(name, step, commits);
    }
    const ignores = [...this.ignored].map(([file, { lines, runs, worth }]): Candidate => {
      const name = file === '.dockerignore' ? 'the .dockerignore' : showPath(file);
      const text = `Add to ${name}, if the build does not need them: ${[...lines].sort().join(' ')}`;
      return { advice: { kind: 'ignore', text }, runs, worth };
    });
    return [...ignores, ...this.candidates.values()]
      .filter((candidate) => candidate.runs > 0)
      .sort((a, b) => b.worth - a.worth)
      .slice(0, MOST_ADVICE)
      .map((candidate) => ({ ...candidate.advice, runs: candidate.runs }));
  }

  private noteArg(name: string, step: LineOperation, runs: number): void {
    const declared = factsOf(this.graph.facts, 'arg').findLast((fact) => fact.name === name && isAbove(fact, step));
    const usesIt = ({ line }: LineOperation): boolean =>
      line.stage === step.line.stage &&
      line.node.statement.span.startLine <= step.line.node.statement.span.startLine &&
      [line.node.statement.text, ...line.node.statement.heredocs.map(({ body }) => body)].some((text) =>
        text.includes(name),
      );
    if (!declared || stepsOf(this.graph).some(usesIt)) return;
    const at = locationOf(declared.node.statement);
    const text = `Move ARG ${name} (${at.file}:${at.line}) below the commands that do not use it. Each new value runs them again.`;
    this.add({ kind: 'arg', text, ...at }, step, runs);
  }

  private weightOf({ line }: LineOperation): number {
    return this.commands.get(line.node)?.some(activityOf) ? COSTLY : 1;
  }

  private add(advice: Candidate['advice'], step: LineOperation, runs: number): void {
    const candidate = this.candidates.get(advice.text) ?? { advice, runs: 0, worth: 0 };
    candidate.runs += runs;
    candidate.worth += runs * this.weightOf(step);
    this.candidates.set(advice.text, candidate);
  }
}

function isAbove({ stage, node }: Fact, { line }: LineOperation): boolean {
  return stage === line.stage && node.statement.span.startLine < line.node.statement.span.startLine;
}
