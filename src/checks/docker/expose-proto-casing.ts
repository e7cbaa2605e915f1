import { factsOf } from '../../compile/facts.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const exposeProtoCasing: Rule = {
  name: 'ExposeProtoCasing',
  description: 'Protocol in EXPOSE instruction should be lowercase',
  url: dockerDocs('expose-proto-casing'),
  phase: 'compile',
  *find({ facts }) {
    for (const { node, text, protocol } of factsOf(facts, 'port')) {
      if (protocol !== protocol.toLowerCase())
        yield { node, message: `Defined protocol '${text}' in EXPOSE instruction should be lowercase` };
    }
  },
};
