import { factsOf } from '../../compile/facts.ts';
import { quote } from '../../syntax/go-text.ts';
import { dockerDocs, type Node, type Rule } from '../rule.ts';

const SENSITIVE = /(^|_)(apikey|auth|credentials?|key|password|pword|passwd|secret|token)(_|$)/i;
const HARMLESS = /(^|_)(public|file|version)(_|$)/i;

export const secretsUsedInArgOrEnv: Rule = {
  name: 'SecretsUsedInArgOrEnv',
  description: 'Sensitive data should not be used in the ARG or ENV commands',
  url: dockerDocs('secrets-used-in-arg-or-env'),
  phase: 'compile',
  *find({ facts }) {
    for (const { node } of factsOf(facts, 'instruction')) {
      for (const name of declaredNames(node).filter((name) => SENSITIVE.test(name) && !HARMLESS.test(name))) {
        yield {
          node,
          message: `Do not use ARG or ENV instructions for sensitive data (${node.kind.toUpperCase()} ${quote(name)})`,
        };
      }
    }
  },
};

function declaredNames(node: Node): string[] {
  if (node.kind === 'arg') return node.declarations.map(({ name }) => name);
  return node.kind === 'env' ? node.pairs.map(([name]) => name) : [];
}
