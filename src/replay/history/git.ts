import { CommandError } from '../../base/errors.ts';
import { runProgram } from '../../base/system/process.ts';

export interface GitPlace {
  readonly cwd: string;
  readonly signal: AbortSignal;
  readonly env?: NodeJS.ProcessEnv;
}

/** Inside a hook these name the user's repository, and would turn a command for our copy on theirs. */
export const WITHOUT_REPOSITORY: NodeJS.ProcessEnv = {
  GIT_DIR: undefined,
  GIT_COMMON_DIR: undefined,
  GIT_WORK_TREE: undefined,
  GIT_INDEX_FILE: undefined,
  GIT_OBJECT_DIRECTORY: undefined,
};

const SETTINGS = [
  'core.hooksPath=/dev/null',
  'core.fsmonitor=false',
  'core.sparseCheckout=false',
  'core.splitIndex=false',
  'core.logAllRefUpdates=false',
  'submodule.recurse=false',
  'log.showSignature=false',
  'maintenance.auto=false',
  'gc.auto=0',
].flatMap((setting) => ['-c', setting]);

/** Gives git's output. `failure` is the message if it fails. */
export async function git(args: readonly string[], { cwd, signal, env }: GitPlace, failure: string): Promise<string> {
  const options = { cwd, signal, env: { ...WITHOUT_REPOSITORY, ...env } };
  const { status, stdout, stderr } = await runProgram('git', [...SETTINGS, ...args], options);
  if (status === 'ok') return stdout.replace(/\n$/, '');
  if (status === 'missing') throw new CommandError('dibble replay needs git, which is not on the PATH.');
  throw new CommandError(`${failure}\n${stderr}`.trim());
}

/** For a question to which git may have no answer. */
export function askGit(args: readonly string[], place: GitPlace): Promise<string | undefined> {
  return git(args, place, '').catch(() => undefined);
}
