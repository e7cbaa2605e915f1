import type { MountNode } from '../../syntax/ast.ts';
import { emptiesNodeModules } from '../../tools/node/npm.ts';
import { compiledStages, type Rule } from '../rule.ts';
import { commandsByNode } from './commands.ts';

export const npmCiAfterSeed: Rule = {
  name: 'NpmCiAfterSeed',
  description: 'npm ci deletes node_modules before it installs',
  phase: 'advice',
  *find({ facts }) {
    const commands = commandsByNode(facts);
    for (const nodes of compiledStages(facts)) {
      for (const [index, node] of nodes.entries()) {
        const before = nodes[index - 1];
        const isSeeded =
          (before?.kind === 'copy' && before.seed) || (node.kind === 'run' && node.mounts.some(seedsModules));
        if (!isSeeded || !commands.get(node)?.some(({ command }) => emptiesNodeModules(command))) continue;
        yield {
          node,
          message:
            'npm ci throws the seed away. Write a plain COPY and RUN --seed npm ci, whose delta pass keeps node_modules',
        };
      }
    }
  },
};

function seedsModules({ isSeed, fields }: MountNode): boolean {
  return isSeed && fields.some(({ value }) => value?.includes('node_modules'));
}
