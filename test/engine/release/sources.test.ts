// What reaches an image is what was hashed, or is recorded with it.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { build } from '../../support/build.ts';
import { makeContext, tempDir, unique } from '../../support/context.ts';
import { REGISTRY } from '../../support/engine.ts';
import { docker } from '../../support/process.ts';
import { checkpoint, dockerfile, imagesUnder, makeTree } from '../../support/release.ts';
import { commit, git, serveFiles, serveGit } from '../../support/servers.ts';
import { skipOnOldEngine } from '../../support/skips.ts';

/** Runs a release that must pass, and gives what it built and what `app:latest` then holds. */
async function release(tree, ...flags) {
  const { status, stderr, built } = await tree.build(['--release', ...flags]);
  expect(status, stderr).toBe(0);
  const [image] = await imagesUnder(`${tree.registry}/app:latest`);
  return { built: built.join(), files: await image.files() };
}

test('an edit during a build publishes nothing, and one that is undone is built again', async () => {
  const { at, step } = await checkpoint();
  const treeFor = (name) => makeTree({ Dockerfile: dockerfile('app', 'scratch', step(name), 'COPY v /'), v: 'hashed' });
  const [kept, undone] = [treeFor('kept'), treeFor('undone')];
  const runs = [kept.start(), undone.start(['--release'])];
  await Promise.all([at('kept').reached, at('undone').reached]);
  for (const tree of [kept, undone]) tree.write({ v: 'half done' });
  undone.write({ v: 'hashed' });
  for (const name of ['kept', 'undone']) at(name).open();

  expect(await runs[0].ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('changed during the run (v)'),
  });
  expect([await kept.tags('app'), await docker(['images', '--quiet', `${kept.registry}/app`])]).toEqual([[], '']);
  expect(await runs[1].ended).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('written to during the build'),
  });
  expect(await release(undone)).toMatchObject({ built: '', files: { '/v': '644 hashed' } });
});

test.for(['', '*\n!**/*.html\n!**/*.json\n!**/*.py'])(
  'no report lands in an image, under the ignore file %j',
  async (rules) => {
    const tree = makeTree({
      Dockerfile: dockerfile('app', 'scratch', 'COPY . /'),
      '.dockerignore': rules,
      'main.py': '1',
    });
    const flags = ['--metadata-file=out/images.json'];
    await release(tree, ...flags, '--reports-dir=old');
    await release(tree, ...flags);
    expect((await release(tree, ...flags)).built).toBe('');
    tree.write({ 'reports/views.py': 'ours' });
    const { files } = await release(tree, ...flags);
    expect(Object.keys(files).filter((path) => /^\/(?:reports|old|out)/.test(path))).toEqual(['/reports/views.py']);
  },
);

test("an outside base's ONBUILD follows the files and the build args that it takes", async () => {
  const base = `${REGISTRY}/${unique()}:1`;
  const triggers = 'ONBUILD ARG NAME=a\nONBUILD COPY conf/$NAME* /';
  await build(
    { Dockerfile: `FROM scratch\nCOPY Dockerfile /base\n${triggers}` },
    { frontend: 'default', tag: base, args: ['--push'] },
  );
  const tree = makeTree({ Dockerfile: dockerfile('app', base), 'conf/a': 'one', 'conf/b': 'b' });
  expect(await release(tree)).toMatchObject({ built: 'app', files: { '/a': '644 one' } });
  tree.write({ 'conf/b': 'unread' });
  expect((await release(tree)).built).toBe('');
  tree.write({ 'conf/a': 'two', 'conf/a2': 'new' });
  expect(await release(tree)).toMatchObject({ built: 'app', files: { '/a': '644 two', '/a2': '644 new' } });
  expect(await release(tree, '--build-arg=NAME=b')).toMatchObject({ built: 'app', files: { '/b': '644 unread' } });
});

test('a copied .git follows the commit, and a fresh clone builds nothing', async () => {
  const tree = makeTree({ Dockerfile: dockerfile('app', 'scratch', 'COPY . /'), '.gitignore': 'reports' });
  await git(tree.dir, 'init', '--initial-branch=main');
  await commit(tree.dir, {});
  await release(tree);
  await git(tree.dir, 'commit', '--allow-empty', '--message=next');
  const head = await git(tree.dir, 'rev-parse', 'HEAD');
  expect(await release(tree)).toMatchObject({ built: 'app', files: { '/.git/refs/heads/main': `644 ${head}\n` } });
  const cwd = join(tempDir(), 'clone');
  await git(tree.dir, 'clone', '.', cwd);
  expect(await tree.build([], { cwd })).toMatchObject({ status: 0, built: [] });
});

test('--pull sees that a URL or a branch has moved, and records no credentials', async () => {
  const served = { file: 'one' };
  const repository = makeContext({ code: 'one' });
  await git(repository, 'init', '--initial-branch=main');
  await commit(repository, {});
  const [server, remote] = [await serveFiles(served), await serveGit(repository)];
  const url = `${server.url}/file?signature=hunter22`;
  const tree = makeTree({
    Dockerfile: dockerfile('app', 'scratch', 'ARG URL', 'ADD $URL /', `ADD ${remote.url}#main /`),
  });
  const pull = () => release(tree, '--pull', `--build-arg=URL=${url}`);
  await pull();
  expect((await pull()).built).toBe('');
  served.file = 'two';
  expect(await pull()).toMatchObject({ built: 'app', files: { '/file': '600 two' } });
  await commit(repository, { code: 'two' });
  expect(await pull()).toMatchObject({ built: 'app', files: { '/code': '644 two' } });
  expect(JSON.stringify((await tree.image('app', 'latest')).labels)).not.toContain('hunter22');
});

test('--compression holds for layers from the cache, and for an image that is published', async (context) => {
  skipOnOldEngine(context, 'compression');
  const tree = makeTree({ Dockerfile: dockerfile('app', 'scratch', 'COPY v /'), v: unique() });
  const kindAfter = async (...flags) => {
    const { built } = await tree.build(['--release', ...flags]);
    return `${built} ${(await tree.image('app', 'latest')).manifest.layers[0].mediaType.slice(-4)}`;
  };
  const zstd = '--compression=zstd';
  expect([await kindAfter(), await kindAfter(zstd), await kindAfter(zstd), await kindAfter()]).toEqual([
    'app gzip',
    'app zstd',
    ' zstd',
    'app gzip',
  ]);
});
