import { resolveLinks } from '../../files/links.ts';
import { type Located, type TreeReader, walkAsync } from '../../files/tree.ts';
import { type Kind, listFolder, readChunks, readInfo, readLink } from '../files/read.ts';

/** A lazily read file tree, on disk or in a commit. */
export type LazyEntry = Folder | File | Link;

interface MaybeOnDisk {
  /** Absent in a commit. */
  readonly disk?: string | undefined;
}

export interface Folder extends MaybeOnDisk {
  readonly kind: 'folder';
  children(): Promise<ReadonlyMap<string, LazyEntry>>;
}

export interface File extends MaybeOnDisk {
  readonly kind: 'file';
  open(): Promise<{ readonly executable: boolean; readonly chunks: Iterable<Uint8Array> }>;
}

export interface Link extends MaybeOnDisk {
  readonly kind: 'link';
  target(): Promise<string>;
}

/** The tree has something that cannot be seeded. Other errors may pass, so they must not be cached as a report. */
export class UnfitError extends Error {}

/** A folder that lists its children at most once. */
export function folder(list: () => Promise<ReadonlyMap<string, LazyEntry>>): Folder {
  let children: ReturnType<typeof list> | undefined;
  return { kind: 'folder', children: () => (children ??= list()) };
}

export const emptyFolder = (): Folder => folder(async () => new Map());

export function diskFolder(path: string): Folder {
  const list = async (): Promise<Map<string, LazyEntry>> =>
    new Map(Array.from(listFolder(path), ([name, kind]) => [name, diskEntry(`${path}/${name}`, kind)]));
  return { ...folder(list), disk: path };
}

function diskEntry(path: string, kind: Kind): LazyEntry {
  if (kind === 'folder') return diskFolder(path);
  if (kind === 'link') return { kind, disk: path, target: async () => readLink(path) };
  return {
    kind: 'file',
    disk: path,
    async open() {
      if (kind === 'special') throw new UnfitError(`${path} is a device or a pipe, which a seed cannot hold`);
      const { mode, size } = readInfo(path);
      return { executable: (mode & 0o100) !== 0, chunks: readChunks(path, size) };
    },
  };
}

/** Lists each folder in the order of its names. */
export function readerOf(root: Folder): TreeReader<LazyEntry> {
  return {
    root,
    child: async (parent, name) => (parent.kind === 'folder' ? (await parent.children()).get(name) : undefined),
    children: async (parent) => [...(await (parent as Folder).children())].sort(([a], [b]) => (a < b ? -1 : 1)),
    target: (link) => (link as Link).target(),
  };
}

/** What `path` leads to, as if `root` were the filesystem's root. `trail` is every folder and link on the way. */
export async function locate(
  root: Folder,
  path: string,
): Promise<(Located<LazyEntry> & { trail: readonly Located<LazyEntry>[] }) | undefined> {
  const { path: real, entry, trail } = await walkAsync(resolveLinks(readerOf(root), path));
  return entry && { path: real, entry, trail };
}
