// The cache mounts that `DIBBLE_AUTO=caches` adds. docs/architecture.md has the design.
//
// Invariant: the plan is made from a rehearsal's facts and the context's files, so no step is built for it.

import { SEED_ARG } from '../../protocol/names.ts';
import type { Span } from '../../syntax/source-file.ts';
import type { CacheUse } from '../../tools/caching/compiler-cache.ts';
import type { Refusal } from '../../tools/seeding/assess.ts';
import type { Fact, FactOf } from '../facts.ts';
import type { StagePlan } from '../stages/stage-plan.ts';

const FAILED: Refusal = { reason: 'it failed with its cache mount' };

/** One tool's cache in one RUN. It has either a mount or a refusal. */
export interface MountVerdict {
  readonly node: Fact['node'];
  readonly stage: StagePlan;
  readonly tool: string;
  /** `key` stands for the project, the base and the stage. */
  readonly mount?: { readonly use: CacheUse; readonly key: string };
  readonly refusal?: Refusal;
}

/** Gives undefined for a clean build. */
export function addedMountsFor(buildArgs: ReadonlyMap<string, string> | undefined): AddedMounts | undefined {
  return buildArgs?.get(SEED_ARG)?.toLowerCase() === 'off' ? undefined : new AddedMounts();
}

export class AddedMounts {
  /** Of the present compilation, by the place of their RUN. */
  readonly inUse: Map<Span, FactOf<'added-cache'>[]> = new Map();
  /** A line for each verdict of the present compilation. */
  readonly reports: Set<string> = new Set();
  private readonly verdicts = new Map<Fact['node'], MountVerdict[]>();
  private readonly failed = new Set<Span>();

  adopt(verdicts: readonly MountVerdict[]): void {
    for (const { node } of verdicts)
      this.verdicts.set(
        node,
        verdicts.filter((own) => own.node === node),
      );
  }

  restart(): void {
    this.inUse.clear();
    this.reports.clear();
  }

  /** The next compilation gives this RUN as it is written. */
  giveUp(place: Span): void {
    this.failed.add(place);
  }

  /** An `obstacle` takes the place of every mount. */
  verdictsOn(node: Fact['node'], obstacle: Refusal | undefined): MountVerdict[] {
    const verdicts = this.verdicts.get(node) ?? [];
    const refusal = this.failed.has(node.statement.span) ? FAILED : obstacle;
    return refusal ? verdicts.map(({ mount: _, ...verdict }) => ({ refusal, ...verdict })) : verdicts;
  }
}
