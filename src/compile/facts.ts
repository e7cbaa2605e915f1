import type { Mount } from '../llb/exec.ts';
import type { Platform } from '../llb/platform.ts';
import type { GitSource } from '../llb/sources.ts';
import type { State } from '../llb/state.ts';
import type { Invocation } from '../shell/read.ts';
import type { FromNode, Instruction } from '../syntax/ast.ts';
import type { Work } from '../tools/reading.ts';
import type { Refusal } from '../tools/seeding/assess.ts';
import type { AddedCache } from './added-mounts/added-cache.ts';
import type { MountSpec } from './mounts/spec.ts';
import type { StagePlan } from './stages/stage-plan.ts';

/** What the compiler learns as it goes. Checks, the outline, portable caches and image hashes are all made from it. */
export type Observation =
  /** Comes before the instruction's other facts. */
  | { readonly kind: 'instruction'; readonly hasOwnShell: boolean }
  | {
      readonly kind: 'variable';
      readonly name: string;
      /** `declared` is an ARG with no value. */
      readonly status: 'set' | 'declared' | 'unknown';
      /** For an unknown one: the known name that it may be a slip for. */
      readonly nearest: string | undefined;
    }
  | { readonly kind: 'arg'; readonly name: string; readonly value: string | undefined; readonly fromGlobal: boolean }
  | { readonly kind: 'env'; readonly name: string }
  /** An image from a registry, named as the Dockerfile does after expansion. */
  | { readonly kind: 'image'; readonly name: string; readonly wanted: Platform; readonly actual: Platform }
  /** A source of ADD that no checksum or commit pins. `repository` is set for git. */
  | { readonly kind: 'download'; readonly url: string; readonly state: State; readonly repository?: GitSource }
  /** A path of the build context. It may hold wildcards. */
  | { readonly kind: 'read'; readonly path: string; readonly ignore: readonly string[] }
  | {
      readonly kind: 'copy';
      readonly sources: readonly string[];
      /** Absolute. */
      readonly destination: string;
      readonly fromStage: StagePlan | undefined;
    }
  | { readonly kind: 'mount'; readonly spec: MountSpec; readonly mount: Mount | undefined; readonly id: string }
  | { readonly kind: 'run'; readonly invocation: Invocation; readonly user: string }
  /** One install or compile of a RUN that has `--seed`, or of any under `DIBBLE_AUTO=seeds`. */
  | {
      readonly kind: 'seed';
      /** Undefined for a command that is only trusted. */
      readonly tool: string | undefined;
      readonly work: Work['kind'] | undefined;
      /** Undefined if a build will try to seed it. */
      readonly refusal: Refusal | undefined;
    }
  /** One tool's cache in a RUN, under `DIBBLE_AUTO=caches`. Without a refusal, a build mounts it. */
  | { readonly kind: 'mount-verdict'; readonly tool: string; readonly refusal: Refusal | undefined }
  /** The mount itself. It is no `mount`, as saves, checks and the outline speak only of what the Dockerfile says. */
  | { readonly kind: 'added-cache'; readonly cache: AddedCache }
  | { readonly kind: 'port'; readonly text: string; readonly protocol: string; readonly hasHostPart: boolean }
  | { readonly kind: 'workdir'; readonly path: string; readonly dependsOnBase: boolean };

export type Fact = Observation & {
  readonly node: Instruction | FromNode;
  /** Undefined for a global ARG, and while a FROM line is being expanded. */
  readonly stage: StagePlan | undefined;
};

export type FactOf<Kind extends Fact['kind']> = Extract<Fact, { kind: Kind }>;

export function factsOf<Kind extends Fact['kind']>(facts: readonly Fact[], kind: Kind): FactOf<Kind>[] {
  return facts.filter((fact): fact is FactOf<Kind> => fact.kind === kind);
}
