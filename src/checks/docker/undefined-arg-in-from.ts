import { factsOf } from '../../compile/facts.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const undefinedArgInFrom: Rule = {
  name: 'UndefinedArgInFrom',
  description: 'FROM command must use declared ARGs',
  url: dockerDocs('undefined-arg-in-from'),
  phase: 'from',
  *find({ facts }) {
    for (const { node, name, status, nearest } of factsOf(facts, 'variable')) {
      if (node.kind !== 'from' || status !== 'unknown') continue;
      yield { node, message: `FROM argument '${name}' is not declared${nearest ? ` (did you mean ${nearest}?)` : ''}` };
    }
  },
};
