import { quote } from '../../syntax/go-text.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const reservedStageName: Rule = {
  name: 'ReservedStageName',
  description: 'Reserved words should not be used as stage names',
  url: dockerDocs('reserved-stage-name'),
  phase: 'parse',
  *find({ dockerfile }) {
    for (const { from: node } of dockerfile.stages) {
      if (node.name === 'context' || node.name === 'scratch')
        yield { node, message: `Stage name should not use the same name as reserved stage ${quote(node.name)}` };
    }
  },
};
