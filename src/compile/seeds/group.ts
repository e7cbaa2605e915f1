import type { Instruction } from '../../syntax/ast.ts';
import { BuildError } from '../../syntax/diagnostic.ts';

export function hasSeed(node: Instruction): boolean {
  if (node.kind === 'run') return Boolean(node.seed) || node.mounts.some(({ isSeed }) => isSeed);
  return isSeededCopy(node);
}

/**
 * Cuts instructions into those that compile together, and leaves the rest alone. A group is adjacent `COPY --seed` with
 * their RUN, or all from the first input of a `RUN --seed` to the last RUN that shares it.
 */
export function groupSeeds<Item>(items: readonly Item[], nodeOf: (item: Item) => Instruction): [Item, ...Item[]][] {
  const nodes = items.map(nodeOf);
  const groups: [Item, ...Item[]][] = [];
  /** No RUN before this place has a seed that concerns what follows. */
  let plainUntil = 0;
  for (let start = 0; start < nodes.length; ) {
    const node = nodes[start] as Instruction;
    let end = start + 1;
    if (isSeededCopy(node)) end = endOfSeededCopies(nodes, start);
    else if (start >= plainUntil && touchesFiles(node)) {
      const run = indexFrom(nodes, start, ({ kind }) => kind === 'run');
      if (isSeededRun(nodes[run])) end = endOfSeededRuns(nodes, start, run);
      else plainUntil = run;
    }
    groups.push(items.slice(start, end) as [Item, ...Item[]]);
    start = end;
  }
  return groups;
}

function touchesFiles({ kind }: Instruction): boolean {
  return kind === 'copy' || kind === 'add' || kind === 'run';
}

function isSeededCopy(node: Instruction): boolean {
  return node.kind === 'copy' && Boolean(node.seed);
}

function isSeededRun(node: Instruction | undefined): node is Instruction & { readonly seed: string | true } {
  return node?.kind === 'run' && Boolean(node.seed);
}

/** Gives the length if there is none. */
function indexFrom(nodes: readonly Instruction[], start: number, isWanted: (node: Instruction) => boolean): number {
  let index = start;
  while (index < nodes.length && !isWanted(nodes[index] as Instruction)) index++;
  return index;
}

function endOfSeededCopies(nodes: readonly Instruction[], start: number): number {
  const end = indexFrom(nodes, start, (node) => node.kind !== 'copy' || node.seed === undefined);
  const last = nodes.slice(start, end).findLast(isSeededCopy) as Instruction;
  const next = nodes[end];
  if (next?.kind !== 'run') throw needsRun(last, next);
  if (next.seed) throw bothSpellings(last);
  return end + 1;
}

function endOfSeededRuns(nodes: readonly Instruction[], start: number, firstRun: number): number {
  const seededCopy = nodes.slice(start, firstRun).find(isSeededCopy);
  if (seededCopy) throw bothSpellings(seededCopy);
  for (let last = firstRun; ; ) {
    const index = indexFrom(nodes, last + 1, touchesFiles);
    const [previous, next] = [nodes[last], nodes[index]];
    if (!isSeededRun(next)) return last + 1;
    if (isSeededRun(previous) && next.seed !== previous.seed) {
      throw new BuildError(
        'seed',
        'this RUN --seed names another point than the one before it, but they share one seed',
        {
          at: next.statement.span,
          hint: 'Give both the same --seed.',
        },
      );
    }
    last = index;
  }
}

function bothSpellings(copy: Instruction): BuildError {
  return new BuildError('seed', 'this COPY --seed is an input of a RUN --seed, which has a seed of its own', {
    at: copy.statement.span,
    hint: 'Remove --seed from the COPY.',
  });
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
