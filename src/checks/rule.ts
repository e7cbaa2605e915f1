import type { Fact } from '../compile/facts.ts';
import type { BuildOptions } from '../compile/options.ts';
import type { Dockerfile, FromNode, Instruction } from '../syntax/ast.ts';
import type { Span } from '../syntax/source-file.ts';

export type Node = Instruction | FromNode;

/** What a rule looks at. */
export interface Subject {
  readonly dockerfile: Dockerfile;
  readonly options: BuildOptions;
  /** Of this Dockerfile alone. They cover the stages that were compiled. */
  readonly facts: readonly Fact[];
}

export interface Violation {
  readonly node: Node;
  readonly message: string;
  /** If not the whole instruction. */
  readonly span?: Span;
}

/** Docker reports in this order, and by line within each. `advice` holds our own rules, which only `--check` runs. */
export const PHASES = ['scan', 'parse', 'casing', 'defaults', 'from', 'compile', 'advice'] as const;

export interface Rule {
  readonly name: string;
  readonly description: string;
  readonly phase: (typeof PHASES)[number];
  readonly url?: string;
  /** Runs only when asked for with `experimental=`. */
  readonly isExperimental?: boolean;
  /** It tells, and finds no fault, so `--check` still succeeds. */
  readonly isRemark?: boolean;
  find(subject: Subject): Iterable<Violation>;
}

export function dockerDocs(page: string): string {
  return `https://docs.docker.com/go/dockerfile/rule/${page}/`;
}

/** Every instruction of every stage, FROM included, whether or not it is built. */
export function stageNodes({ stages }: Dockerfile): Node[] {
  return stages.flatMap(({ from, instructions }) => [from, ...instructions]);
}

/** The instructions that were compiled, a list for each stage. */
export function compiledStages(facts: readonly Fact[]): Node[][] {
  const stages = new Map<Fact['stage'], Node[]>();
  for (const { kind, stage, node } of facts) {
    if (kind !== 'instruction') continue;
    if (!stages.get(stage)?.push(node)) stages.set(stage, [node]);
  }
  return [...stages.values()];
}
