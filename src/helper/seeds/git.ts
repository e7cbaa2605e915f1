import { posix } from 'node:path';
import { expandOid, getConfig, readBlob, readCommit, readTree, resolveRef, type TreeEntry } from 'isomorphic-git';
import { childPath } from '../../base/paths.ts';
import { gitFileSystem } from './git-files.ts';
import { emptyFolder, type Folder, folder, type LazyEntry } from './tree.ts';

/** The repository cannot supply the commit, or an object of it. Its `origin` may. */
export class GitError extends Error {}

/** No fetch would help. */
export class FormatError extends GitError {
  constructor(
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

const ROLLING = 'RUN --seed with no point needs no git history.';

interface Repository {
  readonly fs: ReturnType<typeof gitFileSystem>;
  readonly gitdir: string;
  /** isomorphic-git keeps the indexes that it has read here. */
  readonly cache: object;
}

/** The files of `ref`, with those of its submodules where this clone has them. */
export async function openCommit(gitdir: string, ref: string): Promise<{ commit: string; tree: Folder }> {
  const fs = gitFileSystem();
  const repository = { fs, gitdir, cache: {} };
  const format = await getConfig({ fs, gitdir, path: 'extensions.objectformat' }).catch(() => undefined);
  if (format && format !== 'sha1')
    throw new FormatError(`this repository names its objects by ${format}, which Dibble cannot read`, ROLLING);
  const oid = await resolve(repository, ref);
  if (!oid && (await getConfig({ fs, gitdir, path: 'extensions.refstorage' }).catch(() => undefined)) === 'reftable') {
    const hint = `${ROLLING} Or convert it: git refs migrate --ref-format=files`;
    throw new FormatError('this repository keeps its branches in a reftable, which Dibble cannot read', hint);
  }
  if (!oid) throw new GitError(`this clone has no branch, tag or commit named ${ref}`);
  return readRoot(repository, oid);
}

export async function originOf(gitdir: string): Promise<string | undefined> {
  const url: unknown = await getConfig({ fs: gitFileSystem(), gitdir, path: 'remote.origin.url' }).catch(
    () => undefined,
  );
  return typeof url === 'string' ? url : undefined;
}

async function resolve(repository: Repository, ref: string): Promise<string | undefined> {
  // A fresh clone has most branches only under origin/.
  for (const name of [ref, `refs/remotes/origin/${ref}`]) {
    const oid = await resolveRef({ ...repository, ref: name }).catch(() => undefined);
    if (oid) return oid;
  }
  if (!/^[0-9a-f]{4,40}$/i.test(ref)) return undefined;
  return expandOid({ ...repository, oid: ref.toLowerCase() }).catch(() => undefined);
}

async function readRoot(repository: Repository, oid: string): Promise<{ commit: string; tree: Folder }> {
  // readCommit follows an annotated tag to its commit.
  const { oid: commit, commit: body } = await readCommit({ ...repository, oid }).catch(unreadable);
  return { commit, tree: gitFolder(repository, body.tree, body.tree, '') };
}

function gitFolder(repository: Repository, root: string, oid: string, path: string): Folder {
  return folder(async () => {
    const { tree } = await readTree({ ...repository, oid }).catch(unreadable);
    const children = tree.filter((child) => !/^(\.|\.\.|\.git|)$|\//.test(child.path));
    return new Map(children.map((child) => [child.path, gitEntry(repository, root, child, path)]));
  });
}

function gitEntry(
  repository: Repository,
  root: string,
  { type, mode, oid, path }: TreeEntry,
  parent: string,
): LazyEntry {
  if (type === 'tree') return gitFolder(repository, root, oid, childPath(parent, path));
  if (type === 'commit') {
    return folder(async () => (await submodule(repository, root, oid, childPath(parent, path))).children());
  }
  const read = async () => (await readBlob({ ...repository, oid }).catch(unreadable)).blob;
  if (mode === '120000') return { kind: 'link', target: async () => Buffer.from(await read()).toString() };
  return { kind: 'file', open: async () => ({ executable: mode === '100755', chunks: [await read()] }) };
}

/** A submodule that was never fetched is an empty folder, as in a checkout. */
async function submodule(repository: Repository, root: string, commit: string, path: string): Promise<Folder> {
  try {
    const { blob } = await readBlob({ ...repository, oid: root, filepath: '.gitmodules' });
    const name = submoduleName(Buffer.from(blob).toString(), path) ?? path;
    const gitdir = `${repository.gitdir}/modules${posix.join('/', name)}`;
    return (await readRoot({ ...repository, gitdir }, commit)).tree;
  } catch {
    return emptyFolder();
  }
}

function submoduleName(gitmodules: string, path: string): string | undefined {
  let name: string | undefined;
  for (const line of gitmodules.split('\n').map((text) => text.trim())) {
    name = /^\[submodule "(.*)"\]$/.exec(line)?.[1] ?? name;
    if (/^path\s*=(.*)$/.exec(line)?.[1]?.trim() === path) return name;
  }
  return undefined;
}

function unreadable(error: Error & { code?: string; data?: { what?: string; message?: string } }): never {
  if (error.code === 'NotFoundError') throw new GitError(`this clone lacks the object ${error.data?.what}`);
  throw new GitError(`this clone cannot be read (${error.data?.message ?? error.message})`);
}
