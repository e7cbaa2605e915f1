// Whether an added cache mount will shorten a step that runs again.
import { describeMountFact } from '../compile/added-mounts/verdicts.ts';
import { type FactOf, factsOf } from '../compile/facts.ts';
import type { Graph, Line } from './graph.ts';
import { isOnLine } from './seeds.ts';

export interface MountVerdict {
  readonly shortens: 'may' | 'no';
  readonly tool: string;
  readonly reason: string;
}

const LACKS_WORD = 'DIBBLE_AUTO=caches would add one, and `dibble init` adds that word';

export function mountVerdicts(graph: Graph, line: Line): MountVerdict[] {
  const own = ownFactsOf(graph, line);
  return (own.length > 0 ? own : graph.mountFacts.filter(isOnLine(line))).map((fact) => {
    const { tool, mounted, reason } = describeMountFact(fact);
    if (!mounted) return { shortens: 'no', tool, reason };
    if (own.length === 0) return { shortens: 'no', tool, reason: LACKS_WORD };
    return { shortens: 'may', tool, reason: `${reason}, if the builder or its cache has the mount` };
  });
}

/** Whether it would get a mount, but for the word. */
export function lacksMount(graph: Graph, line: Line): boolean {
  return mountVerdicts(graph, line).some(({ reason }) => reason === LACKS_WORD);
}

/** Those of the build as it stands. */
function ownFactsOf({ facts }: Graph, { node }: Line): FactOf<'mount-verdict'>[] {
  return factsOf(facts, 'mount-verdict').filter((fact) => fact.node === node);
}
