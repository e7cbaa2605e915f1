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
        for (const [index, node] of repeated.slice(0, -1).entries()) {
          const keyword = repeated[index + 1]?.statement.keyword;
          yield {
            node,
            message: `Multiple ${keyword} instructions should not be used in the same stage because only the last one will be used`,
          };
        }
      }
    }
  },
};
