import { isSensitiveName } from '../../base/sensitive-name.ts';
import { factsOf } from '../../compile/facts.ts';
import { quote } from '../../syntax/go-text.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const secretsUsedInArgOrEnv: Rule = {
  name: 'SecretsUsedInArgOrEnv',
  description: 'Sensitive data should not be used in the ARG or ENV commands',
  url: dockerDocs('secrets-used-in-arg-or-env'),
  phase: 'compile',
  *find({ facts }) {
    for (const { node, stage, name } of [...factsOf(facts, 'arg'), ...factsOf(facts, 'env')]) {
      if (!stage || !isSensitiveName(name)) continue;
      yield {
        node,
        message: `Do not use ARG or ENV instructions for sensitive data (${node.kind.toUpperCase()} ${quote(name)})`,
      };
    }
  },
};
