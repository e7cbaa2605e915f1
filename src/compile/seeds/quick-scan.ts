import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { Memo } from '../../base/memo.ts';
import { joinPath } from '../../base/paths.ts';
import { compileLastName } from '../../files/source-path.ts';
import type { State } from '../../llb/state.ts';
import { type FileRecord, type Selection, summarize, toListing } from '../../protocol/seeds.ts';
import { hasWildcard } from '../../syntax/patterns.ts';
import { type Engine, type FileEntry, unlessUnlistable } from '../engine.ts';
import type { Scanned } from './scanned.ts';

/** Past these, asking the engine for each file takes longer than starting the helper. */
const MOST = { files: 12, bytes: 8 * 1024 * 1024 } as const;

type Match = FileEntry & { readonly path: string };

/**
 * What the helper's scan would say of a few plain files, such as a manifest and its lockfile, without a container to
 * start. Gives undefined for anything more.
 */
export async function quickScan(
  engine: Engine,
  state: State,
  selections: readonly Selection[],
  exact: boolean,
): Promise<Scanned | undefined> {
  const sources = selections.flatMap((selection) => selection.sources.map((source) => joinPath('/', source)));
  const isSimple = (path: string): boolean => path !== '/' && !hasWildcard(posix.dirname(path)) && !path.includes('\\');
  if (sources.length > MOST.files || !sources.every(isSimple) || selections.some(({ parents }) => parents))
    return undefined;

  const files = await engine.solve(state);
  const folders = new Memo<string, FileEntry[]>();
  /** Only a real folder has entries here. The link that stands in for one is left for the helper to follow. */
  const entriesOf = (folder: string): Promise<FileEntry[]> =>
    folders.get(folder, async () => {
      const { dir, base } = posix.parse(folder);
      const own = folder === '/' ? undefined : (await entriesOf(dir)).find(({ name }) => name === base);
      if (own?.kind === 'link') hasLink = true;
      return ((folder === '/' || own?.kind === 'folder') && (await files.list(folder))) || [];
    });
  let hasLink = false;
  const match = async (source: string): Promise<Match[]> => {
    const { dir, base } = posix.parse(joinPath('/', source));
    const matches = compileLastName(base);
    return (await entriesOf(dir))
      .filter(({ name }) => matches(name))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map((entry) => ({ ...entry, path: joinPath(dir, entry.name).slice(1) }));
  };
  const found = await Promise.all(selections.map((selection) => Promise.all(selection.sources.map(match)))).catch(
    unlessUnlistable,
  );
  if (!found) return undefined;
  const all = [...new Map(found.flat(2).map((file) => [file.path, file])).values()];
  const bytes = all.reduce((sum, { size }) => sum + size, 0);
  const isEasy = ({ kind, path, isPlain }: Match): boolean =>
    kind === 'file' && (exact ? isPlain : !path.split('/').includes('.git'));
  if (hasLink || all.length > MOST.files || bytes > MOST.bytes || !all.every(isEasy)) return undefined;

  const read = async ({ path, mode, owner }: Match): Promise<[string, FileRecord]> => {
    const content = createHash('sha256').update((await files.read(path)) ?? '');
    const access = exact ? { mode, owner } : { mode: mode & 0o100 ? 0o755 : 0o644, owner: '0:0' };
    return [path, { path, kind: 'file', ...access, content: content.digest('hex') }];
  };
  const records = new Map(await Promise.all(all.map(read)));
  const summaries = found.map((matches) =>
    summarize(
      matches.flat().map(({ name, path }) => [name, records.get(path) as FileRecord]),
      matches.map(({ length }) => length > 0),
    ),
  );
  const { listing, digest } = toListing(records.values());
  return { report: { kind: 'scan', digest, selections: summaries }, files: state, listing: async () => listing };
}
