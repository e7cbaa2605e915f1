import type { Fact } from '../compile/facts.ts';
import type { BuildOptions } from '../compile/options.ts';
import type { Dockerfile } from '../syntax/ast.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { parseDockerfile } from '../syntax/parser.ts';
import { type SourceFile, type Span, sourceFile } from '../syntax/source-file.ts';
import { CheckConfig } from './config.ts';
import { PHASES, type Rule } from './rule.ts';
import { RULES } from './rules.ts';

/** More would help nobody, and would not fit in one answer. */
const MOST_FINDINGS = 1000;

export interface Finding {
  readonly rule: Rule;
  readonly message: string;
  readonly span: Span;
}

/** Collects the facts of one compilation, and judges them when it is over. */
export class Checker {
  private readonly facts: Fact[] = [];
  private readonly config: CheckConfig;

  constructor(
    private readonly dockerfile: Dockerfile,
    private readonly options: BuildOptions,
  ) {
    this.config = new CheckConfig(dockerfile, options.buildArgs);
  }

  /** A managed parent is checked when it is built itself, so its facts are left out. */
  observe(fact: Fact): void {
    if (fact.node.statement.span.file === this.dockerfile.file) this.facts.push(fact);
  }

  /** What the rules up to and including `lastPhase` find, each thing once. */
  findings(lastPhase: Rule['phase']): Finding[] {
    const { dockerfile, options, facts } = this;
    const order = (rule: Rule): number => PHASES.indexOf(rule.phase);
    const found = new Map<string, Finding>();
    for (const rule of RULES.filter((rule) => order(rule) <= PHASES.indexOf(lastPhase))) {
      for (const { node, message, span = node.statement.span } of rule.find({ dockerfile, options, facts })) {
        if (found.size >= MOST_FINDINGS) break;
        if (this.config.applies(rule, node)) found.set(`${span.startLine} ${message}`, { rule, message, span });
      }
    }
    return [...found.values()].sort((a, b) => order(a.rule) - order(b.rule) || a.span.startLine - b.span.startLine);
  }

  /** The error that `error=true` makes of Docker's rules. Ours never fail a build. */
  verdict(findings: readonly Finding[]): BuildError | undefined {
    const names = new Set(findings.filter(({ rule }) => rule.phase !== 'advice').map(({ rule }) => rule.name));
    if (!this.config.isStrict || names.size === 0) return undefined;
    return new BuildError('check', `lint violation found for rules: ${[...names].join(', ')}`);
  }
}

/** For a file that does not parse: what is wrong with the lines above the fault. Docker reports that too. */
export function findingsAbove(file: SourceFile, fault: unknown, options: BuildOptions): Finding[] {
  const line = fault instanceof BuildError && fault.code === 'syntax' ? fault.spans[0]?.startLine : undefined;
  if (line === undefined) return [];
  try {
    const start = parseDockerfile(sourceFile(file.name, file.text.split('\n', line - 1).join('\n')));
    return new Checker(start, options).findings('parse').map((found) => ({ ...found, span: { ...found.span, file } }));
  } catch (error) {
    if (error instanceof BuildError) return [];
    throw error;
  }
}
