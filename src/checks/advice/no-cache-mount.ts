import { describeMountFact } from '../../compile/added-mounts/verdicts.ts';
import { factsOf } from '../../compile/facts.ts';
import type { Rule } from '../rule.ts';

export const noCacheMount: Rule = {
  name: 'NoCacheMount',
  description: 'This compile keeps a cache, but gets no mount for it',
  phase: 'advice',
  isRemark: true,
  *find({ facts }) {
    for (const fact of factsOf(facts, 'mount-verdict')) {
      const { tool, mounted, reason } = describeMountFact(fact);
      if (!mounted) yield { node: fact.node, message: `No cache mount for ${tool}: ${reason}` };
    }
  },
};
