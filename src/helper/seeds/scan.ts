import * as fs from 'node:fs';
import { diskPath } from '../../base/system/file-names.ts';
import type { Located } from '../../files/tree.ts';
import {
  type FileRecord,
  LISTING_FILE,
  MOST_INPUT,
  REPORT_FILE,
  type Scan,
  type ScanReport,
  type ScanRequest,
  type SelectionSummary,
  summarize,
  toListing,
} from '../../protocol/seeds.ts';
import { compileIgnore } from '../../syntax/patterns.ts';
import { hashChunks, readInfo, recordOf } from '../files/read.ts';
import { hasSyscalls } from '../files/syscalls.ts';
import { select } from './select.ts';
import { diskFolder, emptyFolder, type Folder, type LazyEntry, locate, UnfitError } from './tree.ts';

export interface ScanFolders {
  readonly input: string;
  readonly files: string;
  readonly report: string;
}

export interface Scanned {
  readonly report: Scan;
  readonly listing: readonly FileRecord[];
  /** All that a COPY needs to find the listed files, parents first. */
  readonly paths: readonly string[];
}

class TooLargeError extends Error {}

/** Lists and sums up the files that some steps read, so that the compiler can tell how two trees differ. */
export async function scan(request: ScanRequest, folders: ScanFolders): Promise<void> {
  const finish = async (tree: Folder): Promise<Scan> => {
    const { report, listing } = await scanTree(tree, request, folders.files);
    fs.writeFileSync(`${folders.report}/${LISTING_FILE}`, JSON.stringify(listing));
    return report;
  };
  const work = request.git ? scanCommit(request.git, folders.input, finish) : finish(diskFolder(folders.input));
  const report = await work.catch((error): ScanReport => {
    if (error instanceof TooLargeError) return { kind: 'too-large' };
    if (!(error instanceof UnfitError)) throw error;
    return { kind: 'fault', reason: error.message.replace(folders.input, '') };
  });
  fs.writeFileSync(`${folders.report}/${REPORT_FILE}`, JSON.stringify(report));
}

async function scanCommit(
  { gitdir: path, ref }: NonNullable<ScanRequest['git']>,
  input: string,
  finish: (tree: Folder) => Promise<Scan>,
): Promise<ScanReport> {
  const found = await locate(diskFolder(input), path);
  if (!found) return { kind: 'no-repository' };
  if (found.entry.kind !== 'folder') return { kind: 'linked' };
  if (!(await found.entry.children()).has('HEAD')) return { kind: 'no-repository' };

  const gitdir = `${input}/${found.path}`;
  const { FormatError, GitError, openCommit, originOf } = await import('./git.ts');
  try {
    const { commit, tree } = await openCommit(gitdir, ref);
    return { ...(await finish(tree)), commit };
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    const hint = error instanceof FormatError ? error.hint : undefined;
    return { kind: 'no-commit', reason: error.message, hint, origin: await originOf(gitdir) };
  }
}

export async function scanTree(tree: Folder, request: ScanRequest, out: string): Promise<Scanned> {
  const { exact, extract, ignore } = request;
  if (exact && !hasSyscalls) throw new UnfitError(`Dibble cannot read file attributes on ${process.arch}`);
  const context = (await locate(tree, request.folder))?.entry;
  const root = context?.kind === 'folder' ? context : emptyFolder();
  const ignoreRules = compileIgnore(ignore);

  let repository: string | undefined;
  const seen = new Set<string>();
  const admits = (path: string): boolean => {
    if (exact && seen.add(path).size > MOST_INPUT.files) throw new TooLargeError();
    if (exact || !/(?:^|\/)\.git(?:\/|$)/.test(path)) return true;
    repository ??= path;
    return false;
  };
  let bytes = 0;
  const readExactly = ({ path, entry: { disk = '' } }: Located<LazyEntry>): FileRecord => {
    const info = readInfo(disk);
    bytes += info.size;
    if (bytes > MOST_INPUT.bytes) throw new TooLargeError();
    return { path, ...recordOf(disk, info) };
  };
  const visited = new Map<string, FileRecord>();
  const visit = async (item: Located<LazyEntry>): Promise<FileRecord> => {
    const record =
      visited.get(item.path) ??
      (exact ? readExactly(item) : await readAsGit(item, extract && out, request.isAllExecutable));
    visited.set(item.path, record);
    return record;
  };

  const selections: SelectionSummary[] = [];
  // The folders above a source are no input: a COPY takes nothing of them.
  const listed = new Set<FileRecord>();
  for (const selection of request.selections) {
    const { copied, matches, found } = await select(root, ignoreRules, selection, admits);
    for (const match of matches) {
      for (const step of match.trail) {
        const record = await visit(step);
        if (record.kind !== 'folder' || step.path === match.path) listed.add(record);
      }
    }
    const entries: [string, FileRecord][] = [];
    for (const item of copied) entries.push([item.to, await visit(item)]);
    for (const [, record] of entries) listed.add(record);
    selections.push(summarize(entries, found));
  }
  if (extract) giveOneTime(out, visited.keys());
  const { listing, digest } = toListing(listed);
  return { report: { kind: 'scan', digest, selections, repository }, listing, paths: [...visited.keys()] };
}

/**
 * Takes an entry as root's, with git's two modes: equal files then give equal cache keys, whichever kind of point or
 * machine they come from. It is written under `out` on the way. Its parent has been written before.
 */
async function readAsGit(
  { path, entry }: Located<LazyEntry>,
  out: string | false,
  isAllExecutable = false,
): Promise<FileRecord> {
  const copy = out && diskPath(`${out}/${path}`);
  const common = { path, kind: entry.kind, owner: '0:0' };
  if (entry.kind === 'folder') {
    if (copy) fs.mkdirSync(copy);
    if (copy) fs.chmodSync(copy, 0o755);
    return { ...common, mode: 0o755, content: '' };
  }
  if (entry.kind === 'link') {
    const content = await entry.target();
    if (copy) fs.symlinkSync(diskPath(content), copy);
    return { ...common, mode: 0o777, content };
  }
  const { executable, chunks } = await entry.open();
  const mode = executable || isAllExecutable ? 0o755 : 0o644;
  return { ...common, mode, content: hashChunks(copy ? written(chunks, copy, mode) : chunks) };
}

function* written(chunks: Iterable<Uint8Array>, path: string | Buffer, mode: number): Generator<Uint8Array> {
  const descriptor = fs.openSync(path, 'wx');
  for (const chunk of chunks) {
    fs.writeFileSync(descriptor, chunk);
    yield chunk;
  }
  fs.fchmodSync(descriptor, mode);
  fs.closeSync(descriptor);
}

/**
 * The time is the present, not a constant: a tool whose outputs outlive the seed, in a cache mount, must see that a
 * new seed is new. It is the same for all, or make would find `configure` older than `configure.ac`.
 */
function giveOneTime(out: string, paths: Iterable<string>): void {
  const now = Math.floor(Date.now() / 1000);
  for (const path of paths) fs.lutimesSync(diskPath(`${out}/${path}`), now, now);
}
