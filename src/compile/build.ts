import type { FromNode, Instruction } from '../syntax/ast.ts';
import type { Budget } from '../syntax/limits.ts';
import type { Auto } from './auto.ts';
import type { Fact } from './facts.ts';
import type { Host, Project } from './host.ts';
import type { BuildOptions } from './options.ts';
import type { ContextReader } from './sources/context.ts';
import type { External } from './sources/external.ts';
import type { Source } from './sources/source.ts';
import type { Plan } from './stages/plan.ts';
import type { StagePlan } from './stages/stage-plan.ts';
import type { Globals } from './variables/globals.ts';

/** One Dockerfile for one platform, as its stages see it. A stage may ask for another, which is the language's own recursion. */
export interface Build {
  readonly project: Project;
  readonly options: BuildOptions;
  readonly host: Host;
  readonly budget: Budget;
  readonly globals: Globals;
  readonly plan: Plan;
  readonly auto: Auto;
  /** From SOURCE_DATE_EPOCH, in seconds since 1970. */
  readonly epoch: number | undefined;
  /** Set for a managed parent. */
  readonly parentName: string | undefined;
  /** The stages that are done. */
  readonly compiled: ReadonlyMap<StagePlan, Source>;
  /** Its own, so far. They are kept only to plan cache mounts from. */
  readonly facts: readonly Fact[];
  /** An ARG's value as the history shows it. */
  concealArg(name: string, value: string): string;
  context(): Promise<ContextReader>;
  stage(stage: StagePlan): Promise<Source>;
  /** Whether `user` can read `stage`. Going only upwards is what keeps stages from waiting on each other. */
  isAvailable(stage: StagePlan, user: StagePlan): boolean;
  external(name: string, node: Instruction | FromNode, stage: StagePlan, progressName?: string): Promise<External>;
  /** What a `--from` or a `from=` names, when that is no stage. */
  externalSource(name: string, node: Instruction, stage: StagePlan): Promise<Source>;
  observeImage(external: External, name: string, node: Instruction | FromNode, stage: StagePlan): void;
}
