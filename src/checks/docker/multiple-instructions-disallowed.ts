import { compiledStages, dockerDocs, type Rule } from '../rule.ts';

export const multipleInstructionsDisallowed: Rule = {
  name: 'MultipleInstructionsDisallowed',
  description: 'Multiple instructions of the same type should not be used in the same stage',
  url: dockerDocs('multiple-instructions-disallowed'),
  phase: 'compile',
  *find({ facts }) {
    for (const nodes of compiledStages(facts)) {
      for (const kind of ['cmd', 'entrypoint', 'healthcheck']) {
        const repeated = nodes.filter((node) => node.kind === kind);
        // The warning stands at the instruction that loses, but a comment above the one that wins turns it off.
        for (const [index, node] of repeated.slice(1).entries()) {
          const { keyword } = node.statement;
          yield {
            node,
            span: repeated[index]?.statement.span,
            message: `Multiple ${keyword} instructions should not be used in the same stage because only the last one will be used`,
          };
        }
      }
    }
  },
};
