import { type GitSource, git } from '../../llb/sources.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import type { Engine } from '../engine.ts';

/** The commit that a git source stands for today. Only the newest engines tell a frontend, but all can fetch one. */
export async function commitOf(source: GitSource, engine: Engine, info: StepInfo): Promise<string | undefined> {
  const clone = git({ ...source, subdir: undefined, keepGitDir: true, submodules: false }, info);
  const head = await (await engine.fetch(clone)).read('/.git/HEAD');
  return /^[\da-f]{40,64}$/m.exec(new TextDecoder().decode(head))?.[0];
}
