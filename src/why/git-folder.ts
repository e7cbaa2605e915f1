// What a `.git` holds at a commit, as far as a build that copies parts of it is concerned.
import type { Git } from './git.ts';
import { type Edit, EMPTY, edited, type Folder, unknown } from './tree.ts';

export interface GitLayout {
  /** As `refs/heads/main`. Undefined where HEAD is detached, as in most CI. */
  readonly branch: string | undefined;
  /** All of today's. */
  readonly refs: readonly string[];
}

/** Any git command may write these, so nobody knows what they held at the last build. */
const RESTLESS_FILES = ['HEAD', 'index', 'packed-refs', 'FETCH_HEAD', 'ORIG_HEAD'];

export function readGitLayout(git: Git): GitLayout {
  const lines = git.ask(['for-each-ref', '--format=%(HEAD)%(refname)']).split('\n').filter(Boolean);
  return { branch: lines.find((line) => line.startsWith('*'))?.slice(1), refs: lines.map((line) => line.slice(1)) };
}

/** `isLive` is for the working tree. */
export function gitFolderAt(commit: string, { branch, refs }: GitLayout, isLive: boolean): Folder {
  const ofBranch = branch ? [branch, `logs/${branch}`] : ['HEAD'];
  const changed = ['objects/pack/new', 'logs/HEAD', ...ofBranch];
  const restless = [...RESTLESS_FILES, ...refs].filter((path) => !changed.includes(path));
  return edited(EMPTY, [
    ...[...changed, 'index'].map((path): Edit => [path, { kind: 'file', id: commit }]),
    ...(isLive ? restless.map((path): Edit => [path, unknown(false)]) : []),
  ]);
}
