import { seedFactsWorthTelling } from '../../compile/added-mounts/verdicts.ts';
import { describeSeedFact } from '../../compile/seeds/verdicts.ts';
import type { Rule } from '../rule.ts';

export const notSeeded: Rule = {
  name: 'NotSeeded',
  description: 'This install or compile will run from clean. A build tries to seed every other',
  phase: 'advice',
  isRemark: true,
  *find({ facts }) {
    for (const fact of seedFactsWorthTelling(facts)) {
      const { tool, seeded, reason } = describeSeedFact(fact);
      if (!seeded) yield { node: fact.node, message: `No seed for ${tool}: ${reason}` };
    }
  },
};
