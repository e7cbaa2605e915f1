import type { Instruction } from '../../syntax/ast.ts';
import { BuildError } from '../../syntax/diagnostic.ts';

export function hasSeed(node: Instruction): boolean {
  return node.kind === 'copy' ? Boolean(node.seed) : node.kind === 'run' && node.mounts.some(({ isSeed }) => isSeed);
}

/** Cuts instructions into those that compile together: adjacent `COPY --seed` with their RUN, and the rest alone. */
export function groupSeeds<Item>(items: readonly Item[], nodeOf: (item: Item) => Instruction): [Item, ...Item[]][] {
  const groups: [Item, ...Item[]][] = [];
  let open: { readonly items: Item[]; last: Instruction } | undefined;
  for (const item of items) {
    const node = nodeOf(item);
    if (open) open.items.push(item);
    else groups.push([item]);

    if (node.kind === 'run') open = undefined;
    else if (node.kind === 'copy' && node.seed) open = { items: groups.at(-1) ?? [], last: node };
    else if (open && !(node.kind === 'copy' && node.seed === '')) throw needsRun(open.last, node);
  }
  if (open) throw needsRun(open.last, undefined);
  return groups;
}

function needsRun(copy: Instruction, next: Instruction | undefined): BuildError {
  const keyword = next?.kind.toUpperCase();
  const found = next ? `the next instruction is ${next.kind === 'copy' ? 'a plain COPY' : keyword}` : 'the stage ends';
  const move = `Move the ${keyword} above the COPY.`;
  const hints = { copy: 'Give that COPY a --seed too, or move it.', none: 'Add the RUN, or remove --seed.' };
  return new BuildError('seed', `COPY --seed needs a RUN right after it, but ${found}`, {
    at: copy.statement.span,
    hint: !next ? hints.none : next.kind === 'copy' ? hints.copy : move,
  });
}
