// The words in which `init`, `why` and `--check` tell whether a step will get a cache mount.
import { describeRefusal } from '../../tools/seeding/refusal.ts';
import { type Fact, type FactOf, factsOf } from '../facts.ts';

export function describeMountFact({ tool, refusal }: FactOf<'mount-verdict'>): {
  readonly tool: string;
  readonly mounted: boolean;
  readonly reason: string;
} {
  const reason = refusal ? describeRefusal(refusal) : 'a change compiles only what it touches';
  return { tool, mounted: !refusal, reason };
}

/** Less those on a compile of which the verdict on its mount says more. */
export function seedFactsWorthTelling(facts: readonly Fact[]): FactOf<'seed'>[] {
  const verdicts = factsOf(facts, 'mount-verdict');
  return factsOf(facts, 'seed').filter(({ node, tool, refusal }) => {
    const own = verdicts.filter((verdict) => verdict.node === node);
    if (!refusal || own.length === 0) return true;
    return !refusal.isUnknownTool && !own.some((verdict) => verdict.tool === tool && !verdict.refusal);
  });
}
