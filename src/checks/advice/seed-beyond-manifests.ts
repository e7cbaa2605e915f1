import { posix } from 'node:path';
import { factsOf } from '../../compile/facts.ts';
import { quote } from '../../syntax/go-text.ts';
import { namesManifests } from '../../tools/manifests.ts';
import { activityOf } from '../../tools/recognize.ts';
import { compiledStages, type Rule } from '../rule.ts';
import { commandsByNode } from './commands.ts';

export const seedBeyondManifests: Rule = {
  name: 'SeedBeyondManifests',
  description: 'A package manager does not notice a change to a file that is not one of its manifests',
  phase: 'advice',
  *find({ facts }) {
    const sources = new Map(factsOf(facts, 'copy').map((fact) => [fact.node, fact.sources]));
    const commands = commandsByNode(facts);
    for (const nodes of compiledStages(facts)) {
      for (const [index, node] of nodes.entries()) {
        if (node.kind !== 'copy' || !node.seed) continue;
        const run = nodes.slice(index).find(({ kind }) => kind === 'run');
        const other = sources.get(node)?.find((source) => !namesManifests(posix.basename(source)));
        // Compilers track their sources.
        if (other === undefined || !run || !commands.get(run)?.some((one) => activityOf(one) === 'install')) continue;
        yield {
          node,
          message: `COPY --seed takes in ${quote(other)}, and the install may miss a change there and keep stale files. Write a plain COPY and RUN --seed, which keeps only what is still right`,
        };
      }
    }
  },
};
