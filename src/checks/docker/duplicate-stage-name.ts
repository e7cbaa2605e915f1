import { quote } from '../../syntax/go-text.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const duplicateStageName: Rule = {
  name: 'DuplicateStageName',
  description: 'Stage names should be unique',
  url: dockerDocs('duplicate-stage-name'),
  phase: 'parse',
  *find({ dockerfile }) {
    const seen = new Set<string>();
    for (const { from: node } of dockerfile.stages) {
      if (!node.name) continue;
      if (seen.has(node.name))
        yield { node, message: `Duplicate stage name ${quote(node.name)}, stage names should be unique` };
      seen.add(node.name);
    }
  },
};
