// Repositories in which git's own view of the files is not Docker's.
import { chmodSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { tempDir, writeFiles } from '../../support/context.ts';
import { dibble } from '../../support/engine.ts';
import { commit, git, makeRepository } from '../../support/servers.ts';
import { why } from '../../support/why.ts';

const FILES = { Dockerfile: 'FROM a\nCOPY . /\n', '.dockerignore': '.git', 'src/a': 'a' };
const changes = async (cwd, ...args) =>
  (await why(cwd, ...args)).steps.flatMap(({ causes }) =>
    causes.flatMap(({ files = [] }) => files.map(({ change, path }) => `${change} ${path}`)),
  );

describe.concurrent('the working tree', () => {
  test.for(['--assume-unchanged', '--skip-worktree'])('an edit counts in a file that is marked %s', async (mark) => {
    const cwd = await makeRepository(FILES);
    await git(cwd, 'update-index', mark, 'src/a');
    expect(await changes(cwd)).toEqual([]);
    expect(await changes(writeFiles(cwd, { 'src/a': 'b' }))).toEqual(['edited src/a']);
  });

  test('a file that was committed with CRLF is unchanged under text=auto', async () => {
    const files = { 'src/a': 'a\r\n', Dockerfile: 'FROM a\r\nCOPY . /\r\nRUN <<A\r\nb\r\nA\r\n' };
    const cwd = await makeRepository({ ...FILES, ...files });
    await commit(cwd, { '.gitattributes': '* text=auto' });
    expect(await why(writeFiles(cwd, files))).toMatchObject({ steps: [] });
    expect(await changes(writeFiles(cwd, { 'src/a': 'a\n' }))).toEqual(['edited src/a']);
  });

  test('the executable bit counts under core.fileMode=false, unless the filesystem gives it to every file', async () => {
    const cwd = await makeRepository(FILES);
    await git(cwd, 'config', 'core.fileMode', 'false');
    chmodSync(`${cwd}/src/a`, 0o755);
    expect(await changes(cwd)).toEqual(['mode src/a']);
    chmodSync(`${cwd}/.git/HEAD`, 0o755);
    expect(await changes(cwd)).toEqual([]);
  });

  test.for([
    ['.git/refs/heads', false, true],
    ['.git/refs/heads/main', false, true],
    ['.git/logs', false, true],
    ['.git/HEAD', false, false],
    ['.git/HEAD', true, true],
  ])('a commit changes %s, with a detached HEAD %s: %s', async ([part, isDetached, isChanged]) => {
    const cwd = await makeRepository({ Dockerfile: `FROM a\nCOPY ${part} /g` });
    if (isDetached) await git(cwd, 'switch', '--detach');
    await commit(cwd, { notes: '1' });
    expect(await changes(cwd, '--since=HEAD~')).toEqual([isChanged ? 'edited .git' : 'unknown .git']);
  });

  test('what a sparse checkout leaves out is no cause', async () => {
    const cwd = await makeRepository({ ...FILES, 'other/b': '1' });
    await commit(cwd, { 'other/b': '2' });
    await git(cwd, 'sparse-checkout', 'set', 'src');
    expect(await changes(cwd, '--since=HEAD~')).toEqual([]);
  });

  test('a name need not be UTF-8, or free of quotes and line ends', async () => {
    const cwd = await makeRepository(FILES);
    const write = (text) => {
      for (const name of ['caf\xe9', '"a\\\n']) writeFileSync(Buffer.from(`${cwd}/${name}`, 'latin1'), text);
    };
    write('1');
    await commit(cwd, {});
    write('1');
    expect(await changes(cwd)).toEqual([]);
    write('2');
    expect(await changes(cwd)).toEqual(['edited "a\\\n', 'edited caf\udce9']);
  });

  test("a link in a folder's place is a change, though it leads to the same files", async () => {
    const cwd = await makeRepository({ ...FILES, 'lib/a': 'a' });
    expect(await changes(writeFiles(writeFiles(cwd, { src: null }), { src: { link: 'lib' } }))).toContain('edited src');
  });

  test('a source that moved with its content is cached', async () => {
    const cwd = await makeRepository({ ...FILES, Dockerfile: 'FROM a\nCOPY src/a /a' });
    await git(cwd, 'mv', 'src', 'lib');
    expect((await why(writeFiles(cwd, { Dockerfile: 'FROM a\nCOPY lib/a /a' }))).steps).toEqual([]);
  });

  test.for([
    ['*\n!target/*.jar', ['unknown target']],
    ['*\n!**/[a-z]*.jar', ['unknown target']],
    ['*\n!src/*.jar', []],
    ['*\n!**/*.jar\ntarget', ['unknown target']],
    ['*\n!**/*.jar\ntarget/**', []],
  ])('a folder that git ignores, under the ignore file %j', async ([ignore, expected]) => {
    const cwd = await makeRepository({ ...FILES, '.dockerignore': `${ignore}\n.git`, '.gitignore': 'target\n*.log' });
    expect(await changes(writeFiles(cwd, { 'target/a.jar': '', 'a.log': '' }))).toEqual(expected);
  });

  test('a generated Dockerfile and ignore file are a doubt, and no cause', async () => {
    const files = { ...FILES, Dockerfile: 'FROM scratch\nCOPY src /', '.dockerignore': 'src/b', 'src/b': '' };
    const { steps, may } = await why(await makeRepository({ ...files, '.gitignore': 'Dockerfile\n.dockerignore' }));
    expect(steps).toEqual([]);
    expect(may).toEqual([expect.stringMatching(/^Dockerfile has/), expect.stringMatching(/^.dockerignore has/)]);
  });

  test("a heredoc's line ends count only if git would keep them", async () => {
    const Dockerfile = 'FROM a\nCOPY <<END /x\n1\nEND\n';
    const cwd = writeFiles(await makeRepository({ Dockerfile }), {
      Dockerfile: `${Dockerfile}# note\n`.replaceAll('\n', '\r\n'),
    });
    await git(cwd, 'config', 'core.autocrlf', 'false');
    expect((await why(cwd)).steps).toHaveLength(1);
    await git(cwd, 'config', 'core.autocrlf', 'true');
    expect((await why(cwd)).steps).toEqual([]);
  });

  test("a hook's GIT_DIR does not make a subfolder the root", async () => {
    const cwd = await makeRepository({ 'app/Dockerfile': FILES.Dockerfile });
    const { stdout } = await dibble(['why', 'app'], { cwd, env: { GIT_DIR: `${cwd}/.git` } });
    expect(stdout).toContain('none of 1 step');
  });
});

describe.concurrent('commits', () => {
  test("a merge brings its files, whatever git's settings", async () => {
    const cwd = await makeRepository(FILES);
    await git(cwd, 'switch', '--create', 'topic');
    await commit(cwd, { 'src/b': '' });
    await git(cwd, 'switch', 'main');
    await git(cwd, 'merge', '--no-ff', '--message=Merge', 'topic');
    await git(cwd, 'config', 'log.diffMerges', 'combined');
    expect((await why(cwd, '--history=1')).steps).toMatchObject([{ runs: 1, blame: [{ path: 'src/b' }] }]);
  });

  test.for(['origin/main', 'main'])('the remedy for %s works in a shallow clone of another branch', async (ref) => {
    const [origin, cwd] = [await makeRepository(FILES), tempDir()];
    await git(origin, 'branch', 'topic');
    await git(cwd, 'clone', '--depth=1', '--branch=topic', `file://${origin}`, '.');
    const { stderr } = await dibble(['why', `--since=${ref}`], { cwd });
    await git(cwd, .../`git (.*?)`/.exec(stderr)[1].split(' '));
    expect((await why(cwd, `--since=${ref}`)).steps).toEqual([]);
    await git(cwd, 'branch', '--move', 'other');
    expect((await dibble(['why', '--since=topic'], { cwd })).stderr).toContain('Did you mean origin/topic?');
  });

  test.for([
    [['--file=gone/Dockerfile'], 'There is no folder gone.'],
    [['--build-context=x=gone'], 'There is no folder gone.'],
    [['--platform=linux/amd64,linux/arm64'], 'takes one platform'],
  ])('%j gets a clear message', async ([args, message]) => {
    expect((await dibble(['why', ...args], { cwd: await makeRepository(FILES) })).stderr).toContain(message);
  });
});
