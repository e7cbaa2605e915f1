import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { makeContext, tempDir, unique } from '../context.ts';
import { REGISTRY } from '../engine.ts';
import { mustRun } from '../process.ts';
import { commit, git, makeRepository, serveFiles, serveGit } from '../servers.ts';

export async function tarGz(files: Record<string, string>, mtime = new Date(0)): Promise<Buffer> {
  const archive = pack();
  for (const [name, content] of Object.entries(files)) archive.entry({ name, mtime }, content);
  archive.finalize();
  return gzipSync(await buffer(archive));
}

async function httpServer() {
  const archive = await tarGz({ 'top.txt': 'top\n', 'dir/inner.txt': 'inner\n' });
  return (await serveFiles({ '': 'index\n', 'hello.txt': 'hello\n', 'a b.txt': 'space\n', 'files.tar.gz': archive }))
    .url;
}

/** `which` holds the name of the ref: v1 (a tag, on a commit of a fixed time), main or feature. */
async function gitServer() {
  const dir = await makeRepository({ which: 'v1\n', 'sub/inner.txt': 'inner\n', 'sub/notes.md': 'notes\n' });
  await mustRun(
    'git',
    ['-c', 'user.name=Test', '-c', 'user.email=test@example.org', 'commit', '--amend', '--no-edit'],
    {
      cwd: dir,
      env: { GIT_COMMITTER_DATE: '1600000000 +0200', GIT_CONFIG_GLOBAL: '/dev/null' },
    },
  );
  await git(dir, 'tag', 'v1');
  await git(dir, 'switch', '--create', 'feature');
  await commit(dir, { which: 'feature\n' });
  await git(dir, 'switch', 'main');
  const head = await commit(dir, { which: 'main\n' });
  return { url: (await serveGit(dir)).url, head };
}

export function sshKey() {
  const key = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
  return join(makeContext({ key }), 'key');
}

function once<T>(make: () => T): () => T {
  let value: T;
  return () => (value ??= make());
}

/** Returns a reader of one case's `args` files. It fills in each `{{placeholder}}`, and starts only what they name. */
export function flagReader() {
  const repository = once(gitServer);
  const placeholders: Record<string, () => string | Promise<string>> = {
    http: once(httpServer),
    git: async () => (await repository()).url,
    commit: async () => (await repository()).head,
    base: once(() => `${REGISTRY}/${unique('base')}`),
    temp: once(tempDir),
    sshKey: once(sshKey),
  };
  return async (file: string): Promise<string[]> => {
    let text = readFileSync(file, 'utf8');
    for (const [placeholder, name] of text.matchAll(/\{\{(\w+)\}\}/g)) {
      text = text.replace(placeholder, await placeholders[name]());
    }
    return text.split(/\r?\n/).filter(Boolean);
  };
}
