import { dockerDocs, type Node, type Rule, stageNodes } from '../rule.ts';

const isLower = ({ statement: { keyword } }: Node): boolean => keyword === keyword.toLowerCase();
const isUpper = ({ statement: { keyword } }: Node): boolean => keyword === keyword.toUpperCase();

export const consistentInstructionCasing: Rule = {
  name: 'ConsistentInstructionCasing',
  description: 'All commands within the Dockerfile should use the same casing (either upper or lower)',
  url: dockerDocs('consistent-instruction-casing'),
  phase: 'casing',
  *find({ dockerfile }) {
    const nodes = stageNodes(dockerfile);
    const [expected, casing] =
      nodes.filter(isLower).length > nodes.filter(isUpper).length ? [isLower, 'lowercase'] : [isUpper, 'uppercase'];
    for (const node of nodes) {
      if (!expected(node))
        yield {
          node,
          message: `Command '${node.statement.keyword}' should match the case of the command majority (${casing})`,
        };
    }
  },
};
