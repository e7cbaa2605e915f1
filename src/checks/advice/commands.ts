import { type Fact, factsOf } from '../../compile/facts.ts';
import { readCommands } from '../../shell/read.ts';
import { type Recognized, recognize } from '../../tools/recognize.ts';

/** The commands of each RUN that was compiled. */
export function commandsByNode(facts: readonly Fact[]): Map<Fact['node'], Recognized[]> {
  return new Map(factsOf(facts, 'run').map(({ node, invocation }) => [node, readCommands(invocation).map(recognize)]));
}
