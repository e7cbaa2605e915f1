import { posix } from 'node:path';
import { joinPath } from '../../base/paths.ts';
import { factsOf } from '../../compile/facts.ts';
import { isKnown } from '../../shell/command.ts';
import { hasWildcard } from '../../syntax/patterns.ts';
import { reachOf } from '../../tools/paths.ts';
import type { Recognized } from '../../tools/recognize.ts';
import { compiledStages, type Node, type Rule } from '../rule.ts';
import { commandsByNode } from './commands.ts';

const PACKAGE = /\.(deb|rpm|apk|whl|gem|jar|zip|7z|tar|t[gbx]z|tar\.\w+)$/i;
/** Each package is compared with each removal, so a vast Dockerfile gets advice on its start alone. */
const MOST_COMPARISONS = 50_000;
const TARBALL = /\.(tar|t[gbx]z|tar\.\w+)$/i;

export const copiedThenDeleted: Rule = {
  name: 'CopiedThenDeleted',
  description: 'A file that a later step deletes stays in the layer that added it',
  phase: 'advice',
  *find({ facts }) {
    const copies = new Map(factsOf(facts, 'copy').map((fact) => [fact.node, fact]));
    const commands = commandsByNode(facts);
    let comparisons = 0;
    for (const nodes of compiledStages(facts)) {
      const removals = nodes.flatMap((node, index) =>
        removedPaths(commands.get(node) ?? []).map((path) => ({ path, index, node })),
      );
      for (const [index, node] of nodes.entries()) {
        const { sources = [], destination = '' } = copies.get(node) ?? {};
        for (const source of sources.filter((path) => isLeftPacked(node, path))) {
          comparisons += removals.length;
          if (comparisons > MOST_COMPARISONS) return;
          const isFolder = /\/\.?$/.test(destination) || sources.length > 1 || !PACKAGE.test(destination);
          const placed = isFolder ? joinPath(destination, posix.basename(source)) : destination;
          const removal = removals.find((later) => later.index > index && removes(later.path, placed));
          if (!removal) continue;
          const from = node.kind === 'copy' && node.from ? `from=${node.from},` : '';
          const [bound, target] = hasWildcard(source) ? [posix.dirname(source), '/mnt'] : [source, placed];
          const mount = `RUN --mount=type=bind,${from}source=${bound},target=${target}`;
          yield {
            node,
            message: `${source} is deleted on line ${removal.node.statement.span.startLine}, but stays in this layer. Write ${mount} there instead`,
          };
        }
      }
    }
  },
};

/** ADD unpacks a tarball, and a download has no path to bind. */
function isLeftPacked(node: Node, source: string): boolean {
  return (
    PACKAGE.test(source) &&
    !source.includes('://') &&
    !(node.kind === 'add' && node.unpack !== false && TARBALL.test(source))
  );
}

function removedPaths(commands: readonly Recognized[]): string[] {
  const removals = commands.filter(({ command }) => command.program === 'rm');
  return removals.flatMap(({ reading }) => (reading?.kind === 'effect' && reading.tidies) || []).filter(isKnown);
}

/** It names the file, or a folder above it. */
function removes(operand: string, placed: string): boolean {
  const reach = reachOf(operand);
  return reach.overlaps(placed) && operand.split('/').length <= placed.split('/').length;
}
