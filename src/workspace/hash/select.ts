// The files of a context that go into an image's hash.
import { lstatSync } from 'node:fs';
import { posix } from 'node:path';
import { childPath } from '../../base/paths.ts';
import { diskPath, type FolderEntry, listFolder, readLink } from '../../base/system/file-names.ts';
import { SourceQuery, type SourceSpec } from '../../files/source.ts';
import { type TreeReader, walkSync } from '../../files/tree.ts';
import { compileIgnore, type IgnoreRules } from '../../syntax/patterns.ts';
import { isReport } from './own-output.ts';

const NAMES_A_COMMIT = /^\/(?:HEAD$|packed-refs$|refs(?:\/|$))/;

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
  /** Paths that the builder is not sent. Nor is it sent any report of ours. */
  readonly leaveOut?: ReadonlySet<string>;
}

/** All are paths in the context. The hash covers only `files`, with each link on the way to them. */
export interface Selected {
  readonly files: Selection;
  readonly folders: Set<string>;
  /** Each `.git` that a source takes in without naming it. */
  readonly gits: Set<string>;
  readonly reports: Set<string>;
  /** What was listed or looked up. If these stay as they are, so does the selection. */
  readonly visited: Set<string>;
}

interface DiskEntry {
  readonly kind: 'file' | 'link' | 'folder';
  readonly path: string;
}

/** What some sources can read. */
export function select(context: Context, sources: readonly HashedSource[]): Selected {
  const selected: Selected = {
    files: new Map(),
    folders: new Set(),
    gits: new Set(),
    reports: new Set(),
    visited: new Set(),
  };
  const seenGits = new Set<string>();
  // `.git` differs from clone to clone, so it is hashed only where a source names it.
  const reader = readerOf(context, selected, ({ path }) => {
    if (isGit(path)) seenGits.add(path);
    return !isGit(path);
  });
  // The client takes a link to `other/../x` for one to `x`. So does the engine, unless another source has `other` sent.
  const asClient = {
    ...reader,
    target: ({ path }: DiskEntry) => posix.normalize(readLink(`${context.folder}/${path}`)),
  };
  for (const source of sources)
    for (const spec of readingsOf(source)) {
      const query = new SourceQuery({ ...spec, ignore: context.ignore });
      seenGits.clear();
      const { matches, links } = walkSync(query.search(reader));
      const others = links.size > 0 ? walkSync(query.search(asClient)) : { matches: [], links: [] };
      for (const link of [...links, ...others.links]) selected.files.set(link, 'link');
      for (const match of [...matches, ...others.matches]) {
        // `--parents` copies the folders above a source too.
        const own = query.filter.takes(match.path, '') ? match.trail.slice(source.isPlainCopy ? -1 : 0) : [];
        for (const { path, entry } of own) if (entry.kind === 'folder') selected.folders.add(path);
        for (const { path, entry } of walkSync(query.list(reader, match))) {
          if (entry.kind === 'folder') selected.folders.add(path);
          else selected.files.set(path, entry.kind);
        }
      }
      if (seenGits.size > 0) for (const git of takenGits(query, context, seenGits)) selected.gits.add(git);
    }
  return selected;
}

/** Asks the same query again, of a tree that has only the way to each `.git`, and what names a commit in it. */
function takenGits(query: SourceQuery, context: Context, gits: ReadonlySet<string>): string[] {
  const all = [...gits];
  const isOnTheWay = ({ path }: DiskEntry): boolean =>
    all.some(
      (git) =>
        `${git}/`.startsWith(`${path}/`) || (path.startsWith(`${git}/`) && NAMES_A_COMMIT.test(path.slice(git.length))),
    );
  const reader = readerOf(context, { reports: new Set(), visited: new Set() }, isOnTheWay);
  const { matches } = walkSync(query.search(reader));
  const taken = matches.flatMap((match) => walkSync(query.list(reader, match)).map(({ path }) => `${path}/`));
  return all.filter((git) => taken.some((path) => path.startsWith(`${git}/`)));
}

function isGit(path: string): boolean {
  return path === '.git' || path.endsWith('/.git');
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

/** What `isListed` leaves out can still be found by its name. */
function readerOf(
  { folder, leaveOut }: Context,
  { reports, visited }: Pick<Selected, 'reports' | 'visited'>,
  isListed: (entry: DiskEntry) => boolean,
): TreeReader<DiskEntry> {
  const isOurs = ({ kind, path }: DiskEntry): boolean => {
    if (kind === 'folder' && isReport(`${folder}/${path}`)) reports.add(path);
    return reports.has(path) || (leaveOut?.has(path) ?? false);
  };
  return {
    root: { kind: 'folder', path: '' },
    child(parent, name) {
      if (parent.kind !== 'folder') return undefined;
      const path = childPath(parent.path, name);
      const stats = lstatSync(diskPath(`${folder}/${path}`), { throwIfNoEntry: false });
      const entry = stats && entryOf(path, stats);
      visited.add(entry ? path : parent.path);
      return entry && !isOurs(entry) ? entry : undefined;
    },
    children(parent) {
      visited.add(parent.path);
      const children: [string, DiskEntry][] = [];
      for (const listed of listFolder(`${folder}/${parent.path}`)) {
        const entry = entryOf(childPath(parent.path, listed.name), listed);
        if (entry && isListed(entry) && !isOurs(entry)) children.push([listed.name, entry]);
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
