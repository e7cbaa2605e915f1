// Which commits are replayed.
import { CommandError } from '../../base/errors.ts';
import { count } from '../../base/strings.ts';
import type { Resources } from '../../base/system/resources.ts';
import { isManifest } from '../../tools/manifests.ts';
import { git } from './git.ts';

export interface Commit {
  readonly commit: string;
  readonly subject: string;
  /** When it was committed, in ISO 8601. */
  readonly date: string;
  /** Whether it changes a manifest or a lockfile in the context. */
  readonly changesDependencies: boolean;
}

export interface History {
  /** The top of the user's working tree. */
  readonly root: string;
  /** The context's folder in it: empty, or with a slash at the end. */
  readonly prefix: string;
  /** The oldest comes first, and is the warm-up. */
  readonly commits: readonly [Commit, ...Commit[]];
}

export async function readHistory(
  context: string,
  ref: string,
  wanted: number,
  { signal, warn }: Resources,
): Promise<History> {
  const place = { cwd: context, signal };
  const noRepository = `dibble replay needs a git repository, and ${context} is in none.`;
  const root = await git(['rev-parse', '--show-toplevel'], place, noRepository);
  const prefix = await git(['rev-parse', '--show-prefix'], place, noRepository);
  const isShallow = (await git(['rev-parse', '--is-shallow-repository'], place, noRepository)) === 'true';
  const remedy = isShallow
    ? 'This clone is shallow: run `git fetch --unshallow`.'
    : 'Name a branch, a tag or a commit.';
  const unknownRef = `This repository has no commit ${JSON.stringify(ref)} for --ref. ${remedy}`;
  const tip = await git(['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`], place, unknownRef);

  const unreadable = `Could not read the history of ${ref}.`;
  const listing = ['log', '--first-parent', `--max-count=${wanted + 1}`, '--reverse', '-z', '--format=%H %cI %s'];
  const lines = (await git([...listing, tip, '--'], place, unreadable)).split('\0').filter(Boolean);
  if (lines.length <= wanted) {
    const shortage = `${ref} has ${count(lines.length, 'commit')}, and --commits ${wanted} needs one more to warm up on.`;
    if (isShallow)
      throw new CommandError(
        `This clone is shallow: ${shortage} Run \`git fetch --deepen=${wanted + 1 - lines.length}\`, or \`git fetch --unshallow\`.`,
      );
    if (lines.length === 1) throw new CommandError(`There is nothing to replay: ${shortage}`);
    warn(`${shortage} Replaying ${lines.length - 1}.`);
  }

  const commits: Commit[] = [];
  for (const line of lines) {
    const [commit = '', date = '', ...words] = line.split(' ');
    const parent = commits.at(-1)?.commit ?? commit;
    const changed = await git(['diff-tree', '-r', '-z', '--name-only', parent, commit, '--', '.'], place, unreadable);
    commits.push({ commit, subject: words.join(' '), date, changesDependencies: changed.split('\0').some(isManifest) });
  }
  return { root, prefix, commits: commits as [Commit, ...Commit[]] };
}
