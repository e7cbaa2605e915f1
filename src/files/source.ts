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
    function* resolve(path: string): Walk<Resolved<Item>> {
      const resolved = yield* resolveLinks(tree, path, isSent);
      for (const passed of resolved.trail) if (passed.entry.kind === 'link') links.add(passed.path);
      if (resolved.isCircle) circle ??= path;
      return resolved;
    }

    const { fixed, patterns } = this.path;
    const start = yield* resolve(fixed);
    let candidates: Candidate<Item>[] = start.entry ? [[fixed, start.entry]] : [];
    for (const pattern of patterns) {
      const next: Candidate<Item>[] = [];
      for (const [namedAs, entry] of candidates) {
        const parent = syntax === 'widest' && entry.kind === 'link' ? (yield* resolve(namedAs)).entry : entry;
        for (const [name, child] of parent ? yield* matching(tree, parent, pattern) : [])
          next.push([childPath(namedAs, name), child]);
      }
      candidates = next;
    }

    const matches: Match<Item>[] = [];
    for (const [namedAs] of candidates) {
      const { path, entry, trail } = this.hasPatterns ? yield* resolve(namedAs) : start;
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
    function* listFolder(folder: Item, inSource: string): Walk<void> {
      for (const [name, entry] of yield* answerOf(tree.children(folder))) {
        const to = childPath(inSource, name);
        const path = childPath(match.path, to);
        const isTaken = filter.takes(path, to);
        const mayHold = entry.kind === 'folder' && filter.mayHold(path, to);
        if (!(isTaken || mayHold) || !admits(path)) continue;
        const count = copied.push({ path, to, entry });
        if (mayHold) yield* listFolder(entry, to);
        if (!isTaken && copied.length === count) copied.pop();
      }
    }

    const { path, entry, namedAs } = match;
    if (entry.kind !== 'folder') return filter.takes(path, '') ? [{ path, entry, to: posix.basename(namedAs) }] : [];
    if (filter.mayHold(path, '')) yield* listFolder(entry, '');
    return copied;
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
