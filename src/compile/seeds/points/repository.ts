import { joinPath } from '../../../base/paths.ts';
import { shellWord } from '../../../base/shell-word.ts';
import { type GitSource, local } from '../../../llb/sources.ts';
import { GIT_CONTEXT } from '../../../protocol/names.ts';
import type { ScanReport } from '../../../protocol/seeds.ts';
import type { ClientFolder, Origin } from '../../sources/context.ts';
import { parseGitUrl } from '../../sources/urls.ts';
import { NoSeed } from '../no-seed.ts';
import { requestScan } from '../scan.ts';
import type { Lookup, Seed } from './lookup.ts';
import { atCommit, checkRef, fromRemote } from './remote.ts';

/** All that it takes to read a commit. The index and the logs change all day, and would cost a cache hit. */
const NEEDED = ['HEAD', 'config', 'packed-refs', 'refs', 'objects', 'modules'];

/** Where a repository may be. */
interface RepositoryPlace {
  readonly origin: Origin;
  /** In a folder on the client. */
  readonly gitdir: '.git' | '.';
  /** The build context's place in the repository. */
  folder(): Promise<string>;
}

/** The files of `@ref`, from the first repository there is. */
export async function fromRepository(ref: string, lookup: Lookup): Promise<Seed> {
  checkRef(ref);
  let isLinked = false;
  for await (const { origin, gitdir, folder } of places(lookup)) {
    if (origin.kind === 'git') {
      const { remote, repository, ssh, submodules, subdir = '' } = origin.source;
      return fetchRef({ remote, repository, ssh, submodules }, ref, joinPath('/', subdir, await folder()), lookup);
    }
    if (origin.kind !== 'client') continue;
    const tree = { state: gitDirectory(origin.client, gitdir), fromClient: true };
    const request = { ...lookup.request, folder: await folder(), git: { gitdir, ref } };
    const { report, ...rest } = await requestScan(lookup.seeding.setup.engine, tree, request, `read ${ref}`);
    if (report.kind === 'scan') return { ...rest, report, label: atCommit(ref, report.commit ?? '') };
    if (report.kind === 'no-commit') return fromOrigin(report, ref, request.folder, lookup);
    isLinked ||= report.kind === 'linked';
  }
  const { labels } = lookup.step.stage.build.options;
  const isCompose = [...(labels?.keys() ?? [])].some((label) => label.startsWith('com.docker.compose.'));
  if (isLinked) {
    // Without the slash, buildx 0.13 takes a path that ends in .git for a URL.
    const remedy = isCompose
      ? `Under the service's build, add additional_contexts: { ${GIT_CONTEXT}: <what \`git rev-parse --git-common-dir\` prints there>/ }`
      : `In the context's folder, build with --build-context ${GIT_CONTEXT}="$(git rev-parse --git-common-dir)/"`;
    throw new NoSeed('linked worktree', '.git points elsewhere, as in a linked worktree or a submodule', remedy);
  }
  const remedy = isCompose
    ? "Under the service's build, add additional_contexts: { workspace: . }, with the path to the repository's root"
    : 'Add --build-context workspace="$(git rev-parse --show-toplevel)"';
  throw new NoSeed('no .git', 'the build context has no .git', remedy);
}

async function* places({ step, seeding }: Lookup): AsyncGenerator<RepositoryPlace> {
  const { build } = step.stage;
  const named = async (name: string): Promise<Origin | undefined> => {
    const context = build.host.namedContext(name, step.stage.platform);
    return context?.kind === 'files' ? (await context.load()).origin : undefined;
  };
  const { origin } = await build.project.context();
  const own: RepositoryPlace = { origin, gitdir: '.git', folder: async () => origin.folder };
  if (origin.kind === 'git') yield own;

  // A managed parent's context is a folder of the workspace, if there is one, and else of the build context.
  const workspace = await named('workspace');
  const inWorkspace = workspace !== undefined && build.parentName !== undefined;
  const inRepository = async (): Promise<string> => {
    if (inWorkspace) return origin.folder;
    const { folderOf, findInWorkspace } = seeding.setup;
    return joinPath(folderOf('context') ?? (workspace ? theOnly(await findInWorkspace()) : '.'), origin.folder);
  };
  const given = await named(GIT_CONTEXT);
  if (given) yield { origin: given, gitdir: '.', folder: inRepository };
  if (given) yield { origin: given, gitdir: '.git', folder: inRepository };
  yield own;
  if (workspace && !inWorkspace) yield { origin: workspace, gitdir: '.git', folder: inRepository };
}

function theOnly([first, ...more]: readonly string[]): string {
  if (first !== undefined && more.length === 0) return first;
  const found = first === undefined ? 'no folder' : 'several folders';
  const remedy = "--build-arg DIBBLE_GIT_PREFIX=<the context's folder in the repository>";
  throw new NoSeed('unknown folder', `the workspace has this Dockerfile in ${found}; add ${remedy}`);
}

/** A transfer of its own, so that it works when `.git` is in the ignore file. */
function gitDirectory({ name, session }: ClientFolder, gitdir: RepositoryPlace['gitdir']): ReturnType<typeof local> {
  const include = gitdir === '.' ? NEEDED : ['.git'];
  const exclude = gitdir === '.' ? [] : ['.git/*', ...NEEDED.map((entry) => `!.git/${entry}`)];
  const info = { name: '[internal] load .git', exportCache: false };
  return local(name, { session, sharedKey: `seed ${gitdir}`, include, exclude }, info);
}

/** A shallow clone lacks most commits, but its origin has them. */
async function fromOrigin(
  { reason, hint: known, origin }: Extract<ScanReport, { kind: 'no-commit' }>,
  ref: string,
  folder: string,
  lookup: Lookup,
): Promise<Seed> {
  const hint =
    known ??
    (origin === undefined
      ? 'Name a branch, tag or commit that this clone has'
      : `Fetch it first: ${fetchCommand(ref)}`);
  const source = origin === undefined ? undefined : parseOrigin(origin);
  if (!source) throw new NoSeed(`no ${ref}`, `${reason}, and it has no origin that the builder can reach`, hint);
  return fetchRef(source, ref, folder, lookup).catch((error: unknown) => {
    if (!(error instanceof NoSeed)) throw error;
    throw new NoSeed(error.brief, `${reason}, and ${error.message}`, known ?? error.hint ?? hint);
  });
}

/** A clone of one branch keeps what it fetches only if it is told where. */
function fetchCommand(ref: string): string {
  if (/^[\da-f]{40}$/i.test(ref)) return `git fetch origin ${ref}`;
  if (/^[\da-f]{7,}$/i.test(ref)) return "git fetch --depth=2147483647 origin '+refs/heads/*:refs/remotes/origin/*'";
  const name = ref.replace(/^(?:refs\/remotes\/)?origin\//, '');
  return `git fetch origin ${shellWord(`+${name}:${name.startsWith('refs/') ? name : `refs/remotes/origin/${name}`}`)}`;
}

/** Git takes any HTTP URL for a repository, where Docker wants it to end in `.git`. */
function parseOrigin(url: string): GitSource | undefined {
  if (/[?#\s]/.test(url)) return undefined;
  const source = parseGitUrl(url) ?? parseGitUrl(`${url.replace(/\/$/, '')}/.git`);
  return source && { remote: url, repository: source.repository.replace(/\/\.git$/, ''), ssh: source.ssh };
}

function fetchRef(source: GitSource, ref: string, subdir: string, lookup: Lookup): Promise<Seed> {
  return fromRemote({ ...source, ref: ref.replace(/^(?:refs\/remotes\/)?origin\//, ''), subdir }, ref, lookup);
}
