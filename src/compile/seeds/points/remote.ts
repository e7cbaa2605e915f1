import { withoutCredentials, withoutCredentialsOrQuery } from '../../../base/credentials.ts';
import { joinPath } from '../../../base/paths.ts';
import { type GitSource, git } from '../../../llb/sources.ts';
import { NoSeed } from '../no-seed.ts';
import { scan } from '../scan.ts';
import type { Lookup, Seed } from './lookup.ts';
import { withTimeout } from './timeout.ts';

const AUTH_HINT =
  'A private repository needs --secret id=GIT_AUTH_TOKEN over HTTPS, or --ssh default over SSH. ' +
  'A commit is fetched only by its full hash.';

/** Git's own rules for a name, and no leading dash, so that a ref is never a flag, a path or an expression. */
export function checkRef(ref: string): void {
  if (!/^$|^[-/+]|[^!-~\u0080-\uffff]|[~^:?*[\\]|\.\.|@\{|(?:^|\/)\.|\/\/|[/.]$/.test(ref)) return;
  throw new NoSeed('bad ref', `${JSON.stringify(ref)} is not a branch, tag or commit`, 'Write it as in --seed=@main.');
}

/** Has the engine fetch a commit, with its usual SSH and token handling. */
export async function fromRemote(source: GitSource, label: string, lookup: Lookup): Promise<Seed> {
  const { seeding, request } = lookup;
  const { engine } = seeding.setup;
  if (source.ref) checkRef(source.ref);
  const address = withoutCredentialsOrQuery(source.remote);
  if (/^-|^ssh:\/\/-/i.test(source.remote) || source.repository.startsWith('-')) {
    throw new NoSeed('bad URL', `${JSON.stringify(address)} is not the address of a repository`);
  }
  const info = { name: `[seed] fetch ${source.ref ?? 'HEAD'} of ${address}`, exportCache: false };
  const whole = { ...source, subdir: undefined, keepGitDir: true };
  let state = git(whole, info);
  const commit = await withTimeout(seeding, address, async (signal) => {
    const head = await (await engine.solve(state, signal)).read('.git/HEAD');
    const hash = new TextDecoder().decode(head).trim();
    const remote = withoutCredentials(source.remote);
    if (remote === source.remote) return hash;
    // Provenance shows the final graph. A commit that the engine has just fetched is found there with no password.
    const pinned = { ...whole, ref: hash, keepGitDir: false };
    await (await engine.solve(git(pinned, info), signal)).evaluate();
    state = git({ ...pinned, remote }, info);
    return hash;
  }).catch((error: Error) => {
    if (error instanceof NoSeed) throw error;
    throw new NoSeed('fetch failed', `cannot fetch ${source.ref ?? 'HEAD'} of ${address}: ${error.message}`, AUTH_HINT);
  });
  const folder = joinPath('/', source.subdir ?? '');
  return {
    ...(await scan(engine, { state }, { ...request, folder }, `read ${label}`)),
    label: atCommit(label, commit),
  };
}

export function atCommit(label: string, commit: string): string {
  const short = commit.slice(0, 7);
  return commit.startsWith(label) ? short : `${label} at ${short}`;
}
