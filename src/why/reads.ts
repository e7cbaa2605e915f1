// What one source of a step reads in a revision.
import { posix } from 'node:path';
import { childPath } from '../base/paths.ts';
import { circleError } from '../files/links.ts';
import { SourceQuery } from '../files/source.ts';
import { walkSync } from '../files/tree.ts';
import { compileIgnore } from '../syntax/patterns.ts';
import { EMPTY, type Folder, nodeAt, readerOf, type TreeNode, unknown } from './tree.ts';

/** `include` and `exclude` are relative to the source, and `ignore` to the context, which is `folder`. */
export interface ContextReadSpec {
  readonly folder: string;
  readonly ignore: readonly string[];
  readonly source: string;
  readonly syntax: 'literal' | 'wildcards';
  readonly include?: string | undefined;
  readonly exclude: readonly string[];
}

/** A path at or below something that a source has matched. */
export interface SourceEntry {
  readonly read: ContextRead;
  readonly node: TreeNode | undefined;
  /** From the context's root. */
  readonly path: string;
  readonly inSource: string;
}

/** One source of a COPY, an ADD or a bind mount. */
export class ContextRead {
  /** Equal for two reads that take the same from any one tree. */
  readonly key: string;
  private readonly query: SourceQuery;
  /** A history compares each commit twice in a row. */
  private last: { root: Folder; sources: ReadonlyMap<string, SourceEntry> } | undefined;

  constructor(readonly spec: ContextReadSpec) {
    this.key = JSON.stringify(spec);
    this.query = new SourceQuery({ ...spec, ignore: compileIgnore(spec.ignore) });
  }

  /** What the source names, by the path that matched. A source with no wildcard has no name in the checksum. */
  sourcesIn(root: Folder): ReadonlyMap<string, SourceEntry> {
    if (this.last?.root !== root) this.last = { root, sources: this.findSources(root) };
    return this.last.sources;
  }

  private findSources(root: Folder): Map<string, SourceEntry> {
    const { matches, circle } = walkSync(this.query.search(readerOf(nodeAt(root, this.spec.folder) ?? EMPTY)));
    if (circle !== undefined) throw circleError(circle);
    return new Map(
      matches.map(({ namedAs, path, entry }) => [
        this.query.hasPatterns ? namedAs : '',
        { read: this, node: entry, path, inSource: '' },
      ]),
    );
  }

  /** Whether the step gets to see it. A folder that is left out still comes with any file in it that is not. */
  sees(entry: SourceEntry): boolean {
    const { node, path, inSource } = entry;
    const { filter } = this.query;
    if (!node) return false;
    if (filter.takes(path, inSource)) return true;
    const isFolder = node.kind === 'folder' || node.kind === 'submodule' || (node.kind === 'unknown' && node.isFolder);
    if (!isFolder || !filter.mayHold(path, inSource)) return false;
    if (node.kind === 'folder') return [...node.children.keys()].some((name) => this.sees(childOf(entry, name)));
    // Git cannot list this folder, so the paths to try are made from the exceptions, as in `!target/*.jar`.
    const { ignore, exclude, include } = this.spec;
    const exceptions = [...ignore, ...exclude].flatMap((pattern) => (pattern.startsWith('!') ? pattern.slice(1) : []));
    return [...exceptions, ...(include ? [include] : [])]
      .flatMap(endingsOf)
      .some((name) => this.sees({ ...childOf(entry, name), node: unknown(false) }));
  }

  inRepository(path: string): string {
    return posix.join(this.spec.folder, path);
  }
}

export function childOf({ read, node, path, inSource }: SourceEntry, name: string): SourceEntry {
  const child = node?.kind === 'folder' ? node.children.get(name) : undefined;
  return { read, node: child, path: childPath(path, name), inSource: childPath(inSource, name) };
}

/** Paths that the end of a pattern matches. A wildcard matches its own text, and a class such as `[a-z]` its first member. */
function endingsOf(pattern: string): string[] {
  const names = pattern.replace(/\[(.)[^\]]*\]/g, '$1').split('/');
  return names.map((_, index) => names.slice(index).join('/'));
}
