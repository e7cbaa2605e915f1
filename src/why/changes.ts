// Which of the files that a step reads differ between two trees, as the engine's checksum would see them.
import { type ContextRead, childOf, type SourceEntry } from './reads.ts';
import type { Folder } from './tree.ts';

export interface FileChange {
  /** From the repository's root. */
  readonly path: string;
  readonly inContext: string;
  /** `unknown`: git cannot tell. */
  readonly change: 'added' | 'removed' | 'edited' | 'mode' | 'unknown';
}

export function changesBetween(before: ContextRead, earlier: Folder, now: ContextRead, later: Folder): FileChange[] {
  const changes: FileChange[] = [];
  const isSameRead = before.key === now.key;
  const note = ({ read, path }: SourceEntry, change: FileChange['change']): void =>
    void changes.push({
      path: read.inRepository(path).replace(/^\.git\/.*/, '.git'),
      inContext: path.replace(/^\.git\/.*/, '.git'),
      change,
    });

  const compare = (old: SourceEntry | undefined, current: SourceEntry | undefined): void => {
    if (isSameRead && old?.node === current?.node && old?.path === current?.path) return;
    const [from, to] = [old, current].map((entry) => (entry?.read.sees(entry) ? entry : undefined));
    const [a, b] = [from?.node, to?.node];
    const entry = to ?? from;
    if (!entry) return;
    if (a?.kind === 'unknown' || b?.kind === 'unknown') note(entry, 'unknown');
    else if (a?.kind === 'folder' || b?.kind === 'folder') compareFolders(from, to);
    else if (!a || !b) note(entry, a ? 'removed' : 'added');
    else if (a.id !== b.id || (a.kind === 'link') !== (b.kind === 'link'))
      note(entry, b.kind === 'submodule' ? 'unknown' : 'edited');
    else if (a.kind !== b.kind) note(entry, 'mode');
  };

  const compareFolders = (from: SourceEntry | undefined, to: SourceEntry | undefined): void => {
    const [old, current] = [from, to].map((entry) =>
      entry?.node?.kind === 'folder' ? entry.node.children : undefined,
    );
    const count = changes.length;
    const canSkip = isSameRead && from?.path === to?.path;
    const visit = (name: string): void => compare(from && childOf(from, name), to && childOf(to, name));
    for (const [name, node] of current ?? []) if (!canSkip || old?.get(name) !== node) visit(name);
    for (const name of old?.keys() ?? []) if (!current?.has(name)) visit(name);
    if (old && current) return;
    if (from && to) note(to, 'edited');
    // A folder that came or went with its files is no change of its own.
    else if (changes.length === count) note((from ?? to) as SourceEntry, from ? 'removed' : 'added');
  };

  const [currents, olds] = [now.sourcesIn(later), before.sourcesIn(earlier)];
  for (const name of new Set([...olds.keys(), ...currents.keys()])) compare(olds.get(name), currents.get(name));
  return changes;
}
