import { factsOf } from '../../compile/facts.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const undefinedVar: Rule = {
  name: 'UndefinedVar',
  description: 'Variables should be defined before their use',
  url: dockerDocs('undefined-var'),
  phase: 'compile',
  *find({ facts }) {
    for (const { node, stage, name, status, nearest } of factsOf(facts, 'variable')) {
      // Docker does not look at the variables of EXPOSE.
      if (!stage || node.kind === 'expose' || status !== 'unknown') continue;
      yield { node, message: `Usage of undefined variable '$${name}'${nearest ? ` (did you mean $${nearest}?)` : ''}` };
    }
  },
};
