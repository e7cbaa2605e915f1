import { factsOf } from '../../compile/facts.ts';
import { isWork } from '../../tools/reading.ts';
import { compiledStages, type Node, type Rule } from '../rule.ts';
import { commandsByNode } from './commands.ts';

export const contextCopiedBeforeInstall: Rule = {
  name: 'ContextCopiedBeforeInstall',
  description: 'Dependencies should be installed before the rest of the context is copied',
  phase: 'advice',
  *find({ facts }) {
    const wholeCopies = new Set(
      factsOf(facts, 'read')
        .filter(({ node, path }) => path === '.' && isPlainCopy(node))
        .map(({ node }) => node),
    );
    const commands = commandsByNode(facts);
    const seeded = new Set(factsOf(facts, 'seed').flatMap(({ node, refusal }) => (refusal ? [] : node)));
    for (const nodes of compiledStages(facts)) {
      const start = nodes.findIndex((node) => wholeCopies.has(node));
      const node = nodes[start];
      if (!node) continue;
      const installs = nodes.flatMap((run, index) =>
        (commands.get(run) ?? []).flatMap(({ tool, reading }) =>
          isWork(reading) && reading.kind !== 'compile' ? { tool, run, index } : [],
        ),
      );
      for (const [position, { tool, run, index }] of installs.entries()) {
        // A second run after the copy, as uv's own recipe has, finds the work done.
        if (index < start || seeded.has(run) || installs.findIndex((other) => other.tool === tool) < position) continue;
        const manifest = tool?.manifests?.[0] ?? 'the manifest';
        yield {
          node,
          message: `Any change to the context repeats the install on line ${run.statement.span.startLine}. Write ARG DIBBLE_AUTO=seeds above the first FROM, or copy ${manifest} and its lockfile before the install and the rest after it`,
        };
      }
    }
  },
};

function isPlainCopy(node: Node): boolean {
  return node.kind === 'add' || (node.kind === 'copy' && !node.seed);
}
