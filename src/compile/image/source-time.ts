import { joinPath } from '../../base/paths.ts';
import type { Mount } from '../../llb/exec.ts';
import { type GitSource, git } from '../../llb/sources.ts';
import { State } from '../../llb/state.ts';
import { escapeWildcards } from '../../syntax/patterns.ts';
import type { Engine, Files } from '../engine.ts';
import { runHelper } from '../helper.ts';
import type { Context } from '../sources/context.ts';

const STEP = { name: '[internal] resolve SOURCE_DATE_EPOCH', exportCache: false };

/** When a remote source last changed, in seconds since 1970. A folder on the client has no such time. */
export async function sourceTime({ origin }: Context, engine: Engine): Promise<number | undefined> {
  if (origin.kind === 'git') return commitTime(origin.source, engine);
  return origin.kind === 'other' && origin.download ? downloadTime(origin.download, engine) : undefined;
}

/** Only the newest engines tell a frontend about a commit, but all can fetch one. */
async function commitTime(source: GitSource, engine: Engine): Promise<number> {
  const clone = git({ ...source, subdir: undefined, keepGitDir: true, submodules: undefined }, STEP);
  const mounts: Mount[] = [
    { kind: 'bind', target: '/clone', from: clone },
    { kind: 'bind', target: '/out', from: State.scratch, writes: 'keep' },
  ];
  const execution = runHelper(engine, { args: ['commit-time', '/clone/.git', '/out/time'], mounts }, STEP);
  const text = await (await engine.solve(execution.mount('/out'))).read('/time');
  return Number(new TextDecoder().decode(text));
}

/** The engine gives a download its Last-Modified, or else the time 0. Then an archive's newest file decides. */
async function downloadTime(download: State, engine: Engine): Promise<number | undefined> {
  const [file] = (await (await engine.solve(download)).list('/')) ?? [];
  if (!file || file.time >= 1) return file && Math.floor(file.time);
  const source = escapeWildcards(joinPath('/', file.name));
  const unpack = { kind: 'copy', from: download, source, wildcard: true, destination: '/', unpack: true } as const;
  return (await newestFile(await engine.solve(State.scratch.file([unpack], STEP)))) || undefined;
}

async function newestFile(files: Files): Promise<number> {
  let newest = 0;
  const folders = ['/'];
  for (const folder of folders) {
    for (const { kind, name, time } of (await files.list(folder)) ?? []) {
      if (kind === 'folder') folders.push(joinPath(folder, name));
      else if (kind === 'file') newest = Math.max(newest, time);
    }
  }
  return newest;
}
