// The files of a context that go into an image's hash.
import { lstatSync } from 'node:fs';
import { posix } from 'node:path';
import { childPath } from '../../base/paths.ts';
import { diskPath, type FolderEntry, listFolder, readLink } from '../../base/system/file-names.ts';
import { SourceQuery, type SourceSpec } from '../../files/source.ts';
import { type TreeReader, walkSync } from '../../files/tree.ts';
import { compileIgnore, type IgnoreRules } from '../../syntax/patterns.ts';

/** One source of a COPY, an ADD or a bind mount. */
export interface HashedSource {
  readonly path: string;
  /** From `--exclude`: relative to the source. */
  readonly exclude?: readonly string[];
  /** Whether it is a COPY or an ADD without `--parents`. */
  readonly isPlainCopy?: boolean;
}

/** Paths relative to the context. Folders are not listed: git does not keep an empty one, so machines differ. */
export type Selection = Map<string, 'file' | 'link'>;

export interface Context {
  readonly folder: string;
  readonly ignore: IgnoreRules;
  /** Absolute. A folder that is left out wherever a source merely contains it. */
  readonly leaveOut?: string;
}

interface DiskEntry {
  readonly kind: 'file' | 'link' | 'folder';
  readonly path: string;
}

/** The files that some sources can read, with each link on the way to them. */
export function selectFiles(context: Context, sources: readonly HashedSource[]): Selection {
  // `.git` differs from clone to clone, and the reports from run to run. They count only where a source names them.
  const isReports = ({ path }: DiskEntry): boolean => `${context.folder}/${path}` === context.leaveOut;
  const forWildcards = readerOf(context.folder, isReports);
  const forContents = readerOf(context.folder, (entry) => entry.kind === 'folder' && isReports(entry));
  const selection: Selection = new Map();
  for (const spec of sources.flatMap(readingsOf)) {
    const query = new SourceQuery({ ...spec, ignore: context.ignore });
    const { matches, links } = walkSync(query.search(forWildcards));
    for (const link of links) selection.set(link, 'link');
    for (const match of matches) {
      for (const { path, entry } of walkSync(query.list(forContents, match)))
        if (entry.kind !== 'folder') selection.set(path, entry.kind);
    }
  }
  return selection;
}

/** Version 1 of the hash reads every source in the widest way. To read less would move published tags. */
function readingsOf({ path, exclude = [], isPlainCopy }: HashedSource): SourceSpec[] {
  const names = posix.join('/', path).split('/');
  const deep = names.findIndex((name) => name.includes('**'));
  // Under --parents, `**` spans folders, as in an ignore file.
  const onlyBelow = deep < 0 ? [] : ['**', `!${names.splice(deep).join('/')}`];
  const widest: SourceSpec = { source: names.join('/'), syntax: 'widest', exclude: [...onlyBelow, ...exclude] };
  // Without --parents, the engine follows the links that `**` matches. It also has its own order for exceptions.
  const mayMissFiles = isPlainCopy && (deep >= 0 || compileIgnore(exclude).hasExceptions);
  return mayMissFiles ? [widest, { source: path, syntax: 'wildcards', exclude }] : [widest];
}

/** What is left out of a listing, as `.git` always is, can still be found by its name. */
function readerOf(folder: string, isUnlisted: (entry: DiskEntry) => boolean): TreeReader<DiskEntry> {
  return {
    root: { kind: 'folder', path: '' },
    child(parent, name) {
      if (parent.kind !== 'folder') return undefined;
      const path = childPath(parent.path, name);
      const stats = lstatSync(diskPath(`${folder}/${path}`), { throwIfNoEntry: false });
      return stats && entryOf(path, stats);
    },
    children(parent) {
      const children: [string, DiskEntry][] = [];
      for (const listed of listFolder(`${folder}/${parent.path}`)) {
        const entry = entryOf(childPath(parent.path, listed.name), listed);
        if (entry && listed.name !== '.git' && !isUnlisted(entry)) children.push([listed.name, entry]);
      }
      return children;
    },
    target: ({ path }) => readLink(`${folder}/${path}`),
  };
}

function entryOf(path: string, type: Omit<FolderEntry, 'name'>): DiskEntry | undefined {
  if (type.isFile()) return { kind: 'file', path };
  if (type.isDirectory()) return { kind: 'folder', path };
  return type.isSymbolicLink() ? { kind: 'link', path } : undefined;
}
