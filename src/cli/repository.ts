import { runProgram } from '../release/process.ts';

const USUAL_NAMES = ['main', 'master', 'trunk', 'develop'];

export interface Repository {
  readonly defaultBranch: string;
  /** The way up from the folder to the repository's root. Empty at the root. */
  readonly root: string;
  /** Why the branch may be the wrong one. */
  readonly doubt: string | undefined;
}

/** Asks the local repository alone, so it needs no network and no credentials. */
export async function inspectRepository(folder: string): Promise<Repository> {
  const git = async (...args: string[]): Promise<string | undefined> => {
    const { status, stdout } = await runProgram('git', args, { cwd: folder });
    return status === 'ok' ? stdout.trim() : undefined;
  };
  const root = (await git('rev-parse', '--show-cdup'))?.replace(/\/$/, '');
  if (root === undefined) {
    return {
      defaultBranch: 'main',
      root: '',
      doubt: 'git finds no repository here, so builds will warn and use no seed',
    };
  }
  const refs = (await git('for-each-ref', '--format=%(refname) %(symref)', 'refs/heads', 'refs/remotes')) ?? '';
  const branchOf = (ref: string): string => ref.replace(/^refs\/(?:heads|remotes\/[^/]+)\//, '');
  const entries = refs.split('\n').map((line) => line.split(' ') as [name: string, target?: string]);
  const heads = entries.filter(([name, target]) => target && name.endsWith('/HEAD'));
  const [, remoteHead] = heads.find(([name]) => name === 'refs/remotes/origin/HEAD') ?? heads[0] ?? [];
  if (remoteHead) return { defaultBranch: branchOf(remoteHead), root, doubt: undefined };

  const branches = new Set(entries.map(([name]) => branchOf(name)).filter(Boolean));
  const usual = [(await git('config', 'init.defaultBranch')) ?? '', ...USUAL_NAMES].find((name) => branches.has(name));
  const defaultBranch = usual ?? ((await git('branch', '--show-current')) || 'main');
  const remedy = 'If that is wrong, run `git remote set-head origin --auto` first';
  const isGuess = Boolean(await git('remote')) || (branches.size > 1 && usual === undefined);
  return { defaultBranch, root, doubt: isGuess ? `git does not know the default branch. ${remedy}` : undefined };
}
