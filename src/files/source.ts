// What one source of a COPY, an ADD or a bind mount reads.
import { posix } from 'node:path';
import { childPath } from '../base/paths.ts';
import { compileFilter, type Filter, type FilterSpec } from './filter.ts';
import { type Resolved, resolveLinks } from './links.ts';
import { type NamePattern, type PathSyntax, parseSourcePath, type SourcePath } from './source-path.ts';
import { answerOf, type Kinded, type Located, type TreeReader, type Walk } from './tree.ts';

export interface SourceSpec extends FilterSpec {
  readonly source: string;
  readonly syntax: PathSyntax;
}

/** A file or a folder that a source names. */
export interface Match<Item> extends Located<Item> {
  /** Its path before links are followed. A file keeps the last name of this in the destination. */
  readonly namedAs: string;
  readonly trail: readonly Located<Item>[];
}

export interface Search<Item> {
  /** The filter has yet to see them. */
  readonly matches: readonly Match<Item>[];
  /** The paths of all links that were followed, even to nowhere. Where each points decides what is read. */
  readonly links: ReadonlySet<string>;
  /** A path that leads in a circle, which fails the build. */
  readonly circle: string | undefined;
}

export interface Copied<Item> extends Located<Item> {
  /** Relative to the destination. */
  readonly to: string;
}

type Candidate<Item> = readonly [namedAs: string, entry: Item];

export class SourceQuery {
  readonly filter: Filter;
  private readonly path: SourcePath;

  constructor(private readonly spec: SourceSpec) {
    this.filter = compileFilter(spec, spec.syntax === 'widest');
    this.path = parseSourcePath(spec.source, spec.syntax);
  }

  get hasPatterns(): boolean {
    return this.path.patterns.length > 0;
  }

  /** Finds what the path names. */
  *search<Item extends Kinded>(tree: TreeReader<Item>): Walk<Search<Item>> {
    const { syntax } = this.spec;
    const isSent = (link: string): boolean => this.filter.takes(link, '');
    const links = new Set<string>();
    let circle: string | undefined;
    const noting = (resolved: Resolved<Item>): Resolved<Item> => {
      for (const passed of resolved.trail) if (passed.entry.kind === 'link') links.add(passed.path);
      if (resolved.isCircle) circle ??= resolved.path;
      return resolved;
    };

    const { fixed, patterns } = this.path;
    const start = noting(yield* resolveLinks(tree, fixed, isSent));
    let candidates: Candidate<Item>[] = start.entry ? [[fixed, start.entry]] : [];
    for (const pattern of patterns) {
      const next: Candidate<Item>[] = [];
      for (const [namedAs, entry] of candidates) {
        const isFollowed = syntax === 'widest' && entry.kind === 'link';
        const parent = isFollowed ? noting(yield* resolveLinks(tree, namedAs, isSent)).entry : entry;
        for (const [name, child] of parent ? yield* matching(tree, parent, pattern) : [])
          next.push([childPath(namedAs, name), child]);
      }
      candidates = next;
    }

    const matches: Match<Item>[] = [];
    for (const [namedAs] of candidates) {
      const { path, entry, trail } = this.hasPatterns ? noting(yield* resolveLinks(tree, namedAs, isSent)) : start;
      if (entry) matches.push({ namedAs, path, entry, trail });
    }
    return { matches, links, circle };
  }

  /**
   * Lists what is copied of a match, parents first. Links in a folder are copied, and not followed.
   * `admits` sees each path in a folder on the way, and may leave it out or throw.
   */
  *list<Item extends Kinded>(
    tree: TreeReader<Item>,
    match: Match<Item>,
    admits: (path: string) => boolean = () => true,
  ): Walk<Copied<Item>[]> {
    const { filter } = this;
    const copied: Copied<Item>[] = [];
    const { path, entry, namedAs } = match;
    if (entry.kind !== 'folder') return filter.takes(path, '') ? [{ path, entry, to: posix.basename(namedAs) }] : [];
    if (filter.mayHold(path, '')) yield* listFolder({ tree, filter, admits, copied }, { path, entry, to: '' });
    return copied;
  }
}

interface Listing<Item extends Kinded> {
  readonly tree: TreeReader<Item>;
  readonly filter: Filter;
  readonly admits: (path: string) => boolean;
  readonly copied: Copied<Item>[];
}

/** No closure, as V8 cannot optimise a generator function that is made anew for each source. */
function* listFolder<Item extends Kinded>(listing: Listing<Item>, folder: Copied<Item>): Walk<void> {
  const { tree, filter, admits, copied } = listing;
  for (const [name, entry] of yield* answerOf(tree.children(folder.entry))) {
    const child = { path: childPath(folder.path, name), entry, to: childPath(folder.to, name) };
    const isTaken = filter.takes(child.path, child.to);
    const mayHold = entry.kind === 'folder' && (isTaken || filter.mayHold(child.path, child.to));
    if (!(isTaken || mayHold) || !admits(child.path)) continue;
    const count = copied.push(child);
    if (mayHold) yield* listFolder(listing, child);
    if (!isTaken && copied.length === count) copied.pop();
  }
}

function* matching<Item extends Kinded>(
  tree: TreeReader<Item>,
  parent: Item,
  pattern: NamePattern,
): Walk<(readonly [name: string, entry: Item])[]> {
  const found: (readonly [string, Item])[] = [];
  if ('spellings' in pattern) {
    for (const name of pattern.spellings) {
      const child = yield* answerOf(tree.child(parent, name));
      if (child) found.push([name, child]);
    }
  } else if (parent.kind === 'folder') {
    for (const child of yield* answerOf(tree.children(parent))) if (pattern.matches(child[0])) found.push(child);
  } else if (tree.isOpaque?.(parent)) found.push(['', parent]);
  return found;
}
