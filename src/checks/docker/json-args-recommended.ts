import { factsOf } from '../../compile/facts.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const jsonArgsRecommended: Rule = {
  name: 'JSONArgsRecommended',
  description: 'JSON arguments recommended for ENTRYPOINT/CMD to prevent unintended behavior related to OS signals',
  url: dockerDocs('json-args-recommended'),
  phase: 'compile',
  *find({ facts }) {
    for (const { node, hasOwnShell } of factsOf(facts, 'instruction')) {
      if ((node.kind !== 'cmd' && node.kind !== 'entrypoint') || node.command.form === 'exec' || hasOwnShell) continue;
      yield {
        node,
        message: `JSON arguments recommended for ${node.statement.keyword} to prevent unintended behavior related to OS signals`,
      };
    }
  },
};
