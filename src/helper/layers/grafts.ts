// Finds where the files of a COPY that was not run would be. See Graft in protocol/layers.ts.
import { type Graft, MARKED_FOLDER_MODE } from '../../protocol/layers.ts';
import { listFolder, statOf } from '../files/read.ts';
import { diskFolder, type Folder, locate } from '../seeds/tree.ts';

export interface PlacedGraft {
  readonly position: number;
  /** The mount that it copies from, and the folder there. */
  readonly mount: string;
  readonly disk: string;
  /** The folder of the image that gets its content. It is free of links, and empty for the root. */
  readonly to: string;
  readonly marker: string;
  readonly owner: { readonly uid: number; readonly gid: number } | undefined;
}

/** A graft is unfit wherever COPY's rules would be needed: its source is no folder, or it meets another file. */
export async function placeGrafts(
  grafts: readonly Graft[],
  mounts: { readonly plain: string; readonly sources: string },
): Promise<{ placed: PlacedGraft[]; unfit: number[] }> {
  const placed: PlacedGraft[] = [];
  const unfit: number[] = [];
  const namesByFolder = new Map<string, Set<string>>();
  for (const [position, graft] of grafts.entries()) {
    const place = await placeGraft(graft, position, mounts.plain, `${mounts.sources}/${position}`);
    if (!place) {
      unfit.push(position);
      continue;
    }
    const taken = namesByFolder.get(place.to) ?? new Set(listFolder(mounts.plain + place.to).keys());
    const names = [...listFolder(place.disk).keys()];
    if (names.some((name) => taken.has(name))) unfit.push(position);
    else placed.push(place);
    namesByFolder.set(place.to, new Set([...taken, ...names]));
  }
  return { placed, unfit };
}

async function placeGraft(
  graft: Graft,
  position: number,
  plain: string,
  mount: string,
): Promise<PlacedGraft | undefined> {
  const [source, to] = await Promise.all([
    folderIn(diskFolder(mount), graft.source),
    folderIn(diskFolder(plain), graft.destination),
  ]);
  if (source === undefined || to === undefined) return undefined;
  const marker = statOf(`${plain}${to}/${graft.marker}`);
  const destinationMode = Number(statOf(plain + to)?.mode) & 0o7777;
  if (!marker || destinationMode === MARKED_FOLDER_MODE) return undefined;
  if (graft.precedesLookUp && !(await hasAccounts(plain))) return undefined;
  const owner = graft.changesOwner ? { uid: Number(marker.uid), gid: Number(marker.gid) } : undefined;
  return { position, mount, disk: mount + source, to, marker: graft.marker, owner };
}

/** Where these are real files, no graft can bring others, as it would meet them. */
async function hasAccounts(root: string): Promise<boolean> {
  const found = await Promise.all(['/etc/passwd', '/etc/group'].map((path) => locate(diskFolder(root), path)));
  return found.every((file) => file?.entry.kind === 'file');
}

/** The folder that `path` leads to, as an absolute path with no link in it. It is empty for the root. */
export async function folderIn(root: Folder, path: string): Promise<string | undefined> {
  const found = await locate(root, path);
  if (found?.entry.kind !== 'folder') return undefined;
  return found.path && `/${found.path}`;
}
