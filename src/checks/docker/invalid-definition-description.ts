import { dockerDocs, type Node, type Rule, stageNodes } from '../rule.ts';

export const invalidDefinitionDescription: Rule = {
  name: 'InvalidDefinitionDescription',
  description:
    'Comment for build stage or argument should follow the format: `# <arg/stage name> <description>`. If this is not intended to be a description comment, add an empty line or comment between the instruction and the comment.',
  url: dockerDocs('invalid-definition-description'),
  phase: 'parse',
  isExperimental: true,
  *find({ dockerfile }) {
    for (const node of [...dockerfile.globalArgs, ...stageNodes(dockerfile)]) {
      const names = definedNames(node);
      const firstWord = node.statement.comments.at(-1)?.split(' ')[0];
      if (firstWord === undefined || names.length === 0 || names.includes(firstWord)) continue;
      const example = `# ${names.length > 1 ? '<arg_key>' : names[0]} <description>`;
      yield { node, message: `Comment for ${node.kind.toUpperCase()} should follow the format: \`${example}\`` };
    }
  },
};

function definedNames(node: Node): string[] {
  if (node.kind === 'arg') return node.declarations.map(({ name }) => name);
  return node.kind === 'from' && node.name ? [node.name] : [];
}
