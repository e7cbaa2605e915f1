import { factsOf } from '../../compile/facts.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const exposeInvalidFormat: Rule = {
  name: 'ExposeInvalidFormat',
  description:
    'IP address and host-port mapping should not be used in EXPOSE instruction. This will become an error in a future release',
  url: dockerDocs('expose-invalid-format'),
  phase: 'compile',
  *find({ facts }) {
    for (const { node, text, hasHostPart } of factsOf(facts, 'port')) {
      if (hasHostPart)
        yield {
          node,
          message: `EXPOSE instruction should not define an IP address or host-port mapping, found '${text}'`,
        };
    }
  },
};
