import { factsOf } from '../../compile/facts.ts';
import type { Rule } from '../rule.ts';
import { isWithin } from './commands.ts';

export const copyFromCacheMount: Rule = {
  name: 'CopyFromCacheMount',
  description: 'What a step writes to a cache mount is not part of its stage',
  phase: 'advice',
  *find({ facts }) {
    const caches = factsOf(facts, 'mount').filter(({ mount }) => mount?.kind === 'cache');
    for (const { node, sources, fromStage } of factsOf(facts, 'copy')) {
      // After its last RUN, nothing but a copy can have put the file in the stage itself.
      const last = fromStage?.node.instructions.findLast(
        ({ kind }) => kind === 'run' || kind === 'copy' || kind === 'add',
      );
      for (const source of sources) {
        const cache = caches.find((fact) => fact.node === last && fact.mount && isWithin(source, fact.mount.target));
        if (!cache) continue;
        const line = cache.node.statement.span.startLine;
        yield {
          node,
          message: `${source} lies in the cache mount on line ${line}, so the stage does not have it. End that RUN with "&& cp -r ${source} /out", and copy /out instead`,
        };
      }
    }
  },
};
