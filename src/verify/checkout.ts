import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CommandError } from '../base/errors.ts';
import { runProgram } from '../base/system/process.ts';
import type { Resources } from '../base/system/resources.ts';

/** Writes `folder` as a commit had it, in place of the last checkout. The repository's index and files stay as they are. */
export async function checkOut(folder: string, ref: string, { scratch, signal }: Resources): Promise<string> {
  const git = async (args: readonly string[], failure: string): Promise<string> => {
    const env = { GIT_INDEX_FILE: join(scratch, 'index') };
    const { status, stdout, stderr } = await runProgram('git', args, { cwd: folder, signal, env });
    if (status === 'ok') return stdout.replace(/\n$/, '');
    throw new CommandError(
      status === 'missing' ? '--from needs git, which is not on the PATH.' : `${failure}\n${stderr}`.trim(),
    );
  };
  const prefix = await git(['rev-parse', '--show-prefix'], `--from needs a git repository, and ${folder} is in none.`);
  const commit = await git(
    ['rev-parse', '--verify', '--quiet', '--end-of-options', `${ref}^{commit}`],
    `--from: this repository has no commit ${JSON.stringify(ref)}. If the clone is shallow, run \`git fetch --unshallow\`.`,
  );
  const root = join(scratch, 'checkout');
  rmSync(root, { recursive: true, force: true });
  mkdirSync(join(root, prefix), { recursive: true });
  const failure = `Could not read ${ref}.`;
  await git(['-c', 'core.sparseCheckout=false', '-c', 'core.splitIndex=false', 'read-tree', commit], failure);
  await git(['checkout-index', '--all', `--prefix=${root}/`], failure);
  return join(root, prefix);
}
