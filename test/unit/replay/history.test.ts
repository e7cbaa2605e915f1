import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Checkout, copyHistory } from '../../../src/replay/history/checkout.ts';
import { readHistory } from '../../../src/replay/history/commits.ts';
import { tempDir } from '../../support/context.ts';
import { dibble } from '../../support/engine.ts';
import { commit, git, makeRepository } from '../../support/servers.ts';

function resources() {
  const warnings: string[] = [];
  const warn = (text: string) => void warnings.push(text);
  return { scratch: tempDir(), signal: new AbortController().signal, warn, defer() {}, warnings };
}

test("it follows first parents, and knows the context's own dependencies", async () => {
  const dir = await makeRepository({ 'web/a': '' });
  const other = await commit(dir, { 'api/go.mod': '' });
  await git(dir, 'switch', '--create', 'topic');
  await commit(dir, { 'web/yarn.lock': '' });
  await git(dir, 'switch', 'main');
  await git(dir, 'merge', '--no-ff', '--message=Merge it', 'topic');
  const own = resources();
  const { prefix, commits } = await readHistory(join(dir, 'web'), 'HEAD', 5, own);
  expect([prefix, ...commits.slice(1)]).toMatchObject([
    'web/',
    { commit: other, changesDependencies: false },
    { subject: 'Merge it', changesDependencies: true },
  ]);
  expect(own.warnings).toEqual([expect.stringContaining('Replaying 2.')]);
});

test('a checkout keeps the times of unchanged files, and has its submodules and a .git of its own', async () => {
  const library = await makeRepository({ code: 'one' });
  const dir = await makeRepository({ same: '', gone: '' });
  await git(dir, '-c', 'protocol.file.allow=always', 'submodule', 'add', library, 'vendor/lib');
  const first = await commit(dir, {});
  await git(dir, 'tag', '--annotate', '--message=', 'v1');
  await commit(join(dir, 'vendor/lib'), { code: null, next: 'two' });
  const second = await commit(dir, { gone: null });
  const own = resources();
  const history = await readHistory(dir, 'HEAD', 1, own);
  const source = { root: dir, gitFolder: await copyHistory(history, own) };
  const checkout = new Checkout(join(own.scratch, 'tree'), source, own);
  const at = (path: string) => join(checkout.folder, path);

  await checkout.moveTo(first);
  const { mtimeMs } = statSync(at('same'));
  expect(readFileSync(at('vendor/lib/code'), 'utf8')).toBe('one');
  await checkout.moveTo(second);
  expect(['gone', 'vendor/lib/code', 'vendor/lib/next'].map((path) => existsSync(at(path)))).toEqual([
    false,
    false,
    true,
  ]);
  expect(statSync(at('same')).mtimeMs).toBe(mtimeMs);
  expect(await git(checkout.folder, 'describe', '--dirty')).toMatch(new RegExp(`^v1-1-g${second.slice(0, 7)}$`));

  await git(dir, 'submodule', 'deinit', '--force', 'vendor/lib');
  await checkout.moveTo(first);
  expect(own.warnings).toEqual([expect.stringContaining('The submodule vendor/lib stays empty')]);
});

test('a clone needs only the files of the commits that are replayed', async () => {
  const dir = await makeRepository({ file: 'lost' });
  const blob = await git(dir, 'rev-parse', 'HEAD:file');
  for (const file of ['a', 'b']) await commit(dir, { file });
  rmSync(join(dir, '.git/objects', blob.slice(0, 2), blob.slice(2)));
  const copy = async (commits: number, own = resources()) =>
    copyHistory(await readHistory(dir, 'HEAD', commits, own), own);
  expect(await git(await copy(1), 'show', 'HEAD~1:file')).toBe('a');
  await expect(copy(2)).rejects.toThrow('clone it again without --filter');
});

const project = await makeRepository({ Dockerfile: 'FROM busybox' });
await commit(project, { a: '' });
const shallow = tempDir();
await git(shallow, 'clone', '--depth=1', `file://${project}`, '.');

test.concurrent.each([
  [[shallow, '--commits=1'], 1, /This clone is shallow.*git fetch --deepen=1/],
  [[project, '--ref=nowhere'], 1, /no commit "nowhere" for --ref/],
  [[project, '--ref=HEAD~1'], 1, /nothing to replay/],
  [[tempDir()], 1, /needs a git repository/],
  [[join(project, 'absent')], 1, /There is no folder/],
  [[project, '--dockerfile=own', `--file=${shallow}/Dockerfile`], 1, /outside the repository/],
  [[project, '--commits=0'], 2, /--commits needs a whole number/],
  [[project, '--fresh', '--builder=mine'], 2, /name it with --disposable-builder/],
  [[project, '--fresh', '--disposable-builder', ' '], 2, /needs the name of a builder/],
  [[project, '--disposable-builder=mine'], 2, /only for --fresh/],
  [[project, `--report=${project}/absent/page.html`], 2, /--report: cannot write/],
])('bad input %# gets a clear error', async (args, status, message) => {
  expect(await dibble(['replay', ...args])).toMatchObject({
    status,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
