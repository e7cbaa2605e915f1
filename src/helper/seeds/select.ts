// Which files of a tree a whole COPY reads.
import { type Copied, type Match, SourceQuery } from '../../files/source.ts';
import { splitAtPivot } from '../../files/source-path.ts';
import { walkAsync } from '../../files/tree.ts';
import type { Selection } from '../../protocol/seeds.ts';
import type { IgnoreRules } from '../../syntax/patterns.ts';
import { type Folder, type LazyEntry, readerOf } from './tree.ts';

export interface Selected {
  /** What the COPY writes, in order. */
  readonly copied: readonly Copied<LazyEntry>[];
  readonly matches: readonly Match<LazyEntry>[];
  /** For each source, whether anything matches it. */
  readonly found: readonly boolean[];
}

/** `admits` sees each entry on the way, and may leave it out or throw. */
export async function select(
  root: Folder,
  ignore: IgnoreRules,
  { sources, parents, exclude }: Selection,
  admits: (path: string) => boolean,
): Promise<Selected> {
  const tree = readerOf(root);
  const everythingSent = new SourceQuery({ source: '', syntax: 'literal', ignore });
  /** The client sends an ignored folder only if an exception keeps something in it. */
  const isSent = async (match: Match<LazyEntry>): Promise<boolean> =>
    everythingSent.filter.takes(match.path, '') || (await walkAsync(everythingSent.list(tree, match))).length > 0;

  const copied: Copied<LazyEntry>[] = [];
  const matches: Match<LazyEntry>[] = [];
  const found: boolean[] = [];
  for (const written of sources) {
    const { source, include } = parents ? splitAtPivot(written) : { source: written, include: undefined };
    const query = new SourceQuery({ source, syntax: 'wildcards', ignore, include, exclude });
    const before = { copied: copied.length, matches: matches.length };
    for (const match of (await walkAsync(query.search(tree))).matches) {
      if (!(await isSent(match)) || !admits(match.path)) continue;
      matches.push(match);
      for (const item of await walkAsync(query.list(tree, match, admits))) copied.push(item);
    }
    // With `--parents`, a source counts as found only if something is taken.
    found.push(include ? copied.length > before.copied : matches.length > before.matches);
  }
  return { copied, matches, found };
}
