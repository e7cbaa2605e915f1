import { joinPath } from '../../base/paths.ts';
import { type Fact, factsOf } from '../../compile/facts.ts';
import { isWithin } from '../../tools/paths.ts';
import type { Rule } from '../rule.ts';

const MOST_MOUNTS = 20;

export const copyFromCacheMount: Rule = {
  name: 'CopyFromCacheMount',
  description: 'What a step writes to a cache mount is not part of its stage',
  phase: 'advice',
  *find({ facts }) {
    // A cache that an earlier step mounts says nothing of what a later one put at that path.
    const lastWriter = new Map(
      factsOf(facts, 'instruction')
        .filter(({ node }) => ['run', 'copy', 'add'].includes(node.kind))
        .map(({ stage, node }) => [stage, node]),
    );
    const caches = new Map<Fact['stage'], { target: string; line: number }[]>();
    for (const { stage, node, mount } of factsOf(facts, 'mount')) {
      if (mount?.kind !== 'cache' || lastWriter.get(stage) !== node) continue;
      caches.set(
        stage,
        [...(caches.get(stage) ?? []), { target: mount.target, line: node.statement.span.startLine }].slice(
          -MOST_MOUNTS,
        ),
      );
    }
    for (const { node, sources, fromStage } of factsOf(facts, 'copy')) {
      for (const source of sources) {
        const cache = caches
          .get(fromStage)
          ?.find(({ target }) => isWithin(joinPath('/', source), joinPath('/', target)));
        if (!cache) continue;
        yield {
          node,
          message: `${source} lies in the cache mount on line ${cache.line}, so the stage does not have it. End that RUN with "&& cp -r ${source} /out", and copy /out instead`,
        };
      }
    }
  },
};
