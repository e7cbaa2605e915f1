import { factsOf } from '../../compile/facts.ts';
import { quote } from '../../syntax/go-text.ts';
import { dockerDocs, type Rule } from '../rule.ts';

const SENSITIVE = /(^|_)(apikey|auth|credentials?|key|password|pword|passwd|secret|token)(_|$)/i;
const HARMLESS = /(^|_)(public|file|version)(_|$)/i;

export const secretsUsedInArgOrEnv: Rule = {
  name: 'SecretsUsedInArgOrEnv',
  description: 'Sensitive data should not be used in the ARG or ENV commands',
  url: dockerDocs('secrets-used-in-arg-or-env'),
  phase: 'compile',
  *find({ facts }) {
    for (const { node, stage, name } of [...factsOf(facts, 'arg'), ...factsOf(facts, 'env')]) {
      if (!stage || !SENSITIVE.test(name) || HARMLESS.test(name)) continue;
      yield {
        node,
        message: `Do not use ARG or ENV instructions for sensitive data (${node.kind.toUpperCase()} ${quote(name)})`,
      };
    }
  },
};
