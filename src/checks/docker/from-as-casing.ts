import { dockerDocs, type Rule } from '../rule.ts';

export const fromAsCasing: Rule = {
  name: 'FromAsCasing',
  description: "The 'as' keyword should match the case of the 'from' keyword",
  url: dockerDocs('from-as-casing'),
  phase: 'parse',
  *find({ dockerfile }) {
    for (const { from: node } of dockerfile.stages) {
      const { keyword, rest } = node.statement;
      const written = rest.split(/\s+/)[1];
      // A FROM in mixed case is another rule's business.
      const expected = { FROM: 'AS', from: 'as' }[keyword];
      if (written && expected && written !== expected)
        yield { node, message: `'${written}' and '${keyword}' keywords' casing do not match` };
    }
  },
};
