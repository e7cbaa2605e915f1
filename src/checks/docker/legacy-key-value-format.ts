import { factsOf } from '../../compile/facts.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const legacyKeyValueFormat: Rule = {
  name: 'LegacyKeyValueFormat',
  description: 'Legacy key/value format with whitespace separator should not be used',
  url: dockerDocs('legacy-key-value-format'),
  phase: 'compile',
  *find({ facts }) {
    for (const { node } of factsOf(facts, 'instruction')) {
      if ((node.kind !== 'env' && node.kind !== 'label') || !node.legacyForm) continue;
      const { keyword } = node.statement;
      yield { node, message: `"${keyword} key=value" should be used instead of legacy "${keyword} key value" format` };
    }
  },
};
