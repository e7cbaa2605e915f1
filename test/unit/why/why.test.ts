import { chmodSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { historyAsText } from '../../../src/why/text.ts';
import { makeContext, tempDir, writeFiles } from '../../support/context.ts';
import { dibble } from '../../support/engine.ts';
import { commit, git, makeProject, makeRepository } from '../../support/servers.ts';
import { why } from '../../support/why.ts';

const Dockerfile = `ARG NODE=22
FROM node:$NODE AS build
ARG MODE=fast
WORKDIR /app
COPY package.json .npmrc ./
RUN --seed npm install
COPY src src
RUN npm run build
FROM nginx
COPY --delta --from=build /app/dist /www
`;
const FILES = {
  Dockerfile,
  'package.json': '{}',
  '.npmrc': '',
  'src/a.js': 'a',
  'src/b.js': 'b',
  'README.md': '',
  '.dockerignore': '**/*.log',
  '.gitignore': '*.tmp',
};
const text = async (cwd, ...args) => (await dibble(['why', ...args], { cwd })).stdout;
const after = async (edits, files = FILES) => writeFiles(await makeProject(files), edits);
const edited = (from, to) => ({ Dockerfile: Dockerfile.replace(from, to) });

describe.concurrent('since a commit', () => {
  test('it names the cause, what follows, what is in doubt, and what a seed does', async () => {
    expect(
      (await text(await after({ 'package.json': '{ }' }))).replace(/\(\w{7}\)/, '(id)'),
    ).toBe(`Since HEAD (id), 4 of 6 steps will run again, and 1 may.

runs  Dockerfile:5  [build 3/6] COPY package.json .npmrc ./
        edited: package.json
runs  Dockerfile:6  [build 4/6] RUN npm install
        follows from line 5
        a seed will shorten it: it runs on top of its last result
runs  Dockerfile:7  [build 5/6] COPY src src
        follows from line 6
runs  Dockerfile:8  [build 6/6] RUN npm run build
        follows from line 7
        no seed will shorten it: it runs a script of the project's, which may read and keep anything. If its tool keeps a cache, such as .next/cache, put a cache mount on that
may   Dockerfile:10  [stage-1 2/2] COPY --from=build /app/dist /www
        if what it takes from line 8 comes out different

Steps may also run again if:
  node:22 has moved
  nginx:latest has moved
`);
  });

  test.for([
    [{ 'src/c.js': '', 'src/b.js': null }, 7, 'added: src/c.js\n        removed: src/b.js'],
    [{ 'src/a.js': { content: 'a', mode: 0o755 } }, 7, 'changed in mode: src/a.js'],
    [{ '.dockerignore': 'src/b.js' }, 7, 'removed: src/b.js'],
    [{ '.npmrc': 'x' }, 5, 'a seed may shorten it: it runs on top of its last result, unless its tool reads .npmrc'],
    [edited('run build', 'run all'), 8, 'edited: Dockerfile:8  RUN npm run all'],
    [edited('MODE=fast', 'MODE=slow'), 6, 'ARG MODE has changed, at Dockerfile:3'],
    [edited('NODE=22', 'NODE=24'), 4, 'ARG NODE has changed, at Dockerfile:1'],
    [edited('node:$NODE', 'bun'), 4, 'edited: Dockerfile:2  FROM bun AS build'],
    [edited('COPY src src\n', ''), 7, 'removed: Dockerfile:7  COPY src src'],
    [edited('COPY src src\n', 'COPY src src\nUSER node\n'), 9, 'added: Dockerfile:8  USER node'],
    [{ 'src/x.tmp': '' }, 7, 'may differ, as git keeps no record of it: src/x.tmp'],
  ])('after %j, line %i is the first', async ([edits, line, cause]) => {
    const output = await text(await after(edits));
    expect(output).toMatch(new RegExp(`\\n\\n(runs|may ) {2}Dockerfile:${line} `));
    expect(output).toContain(cause);
  });

  test('ignored, unread and touched files are no cause, nor are line ends that git converts; the index stays', async () => {
    const files = { ...FILES, '.gitattributes': '*.js text', 'src/b.js': 'b\n' };
    const cwd = await after(
      { 'src/x.log': '', 'README.md': 'new', 'src/b.js': 'b\r\n', ...edited('FROM nginx', '# note\nFROM nginx') },
      files,
    );
    utimesSync(join(cwd, 'src/a.js'), 1, 1);
    chmodSync(join(cwd, 'README.md'), 0o755);
    const index = readFileSync(join(cwd, '.git/index'));
    expect((await why(cwd)).steps).toEqual([]);
    expect(readFileSync(join(cwd, '.git/index'))).toEqual(index);
  });

  test('a managed parent is the cause for its child, in a subfolder', async () => {
    const files = {
      'base/Dockerfile': 'FROM scratch\nLABEL name=base\nCOPY a /',
      'base/a': '1',
      'app/Dockerfile': 'FROM x.org/base:DIB_MANAGED_VERSION\nRUN true',
    };
    const { steps } = await why(await after({ 'base/a': '2' }, files), 'app');
    expect(steps).toMatchObject([
      { file: 'base/Dockerfile', causes: [{ files: [{ path: 'base/a', change: 'edited' }] }] },
      { file: 'app/Dockerfile', causes: [{ kind: 'parent', file: 'base/Dockerfile' }] },
    ]);
  });

  test('--file, --target, --platform and --build-arg choose what is compared', async () => {
    const files = {
      'ci/x': 'FROM scratch AS one\nARG TARGETARCH N\nCOPY $TARGETARCH$N /\nFROM scratch',
      arm647: '',
      amd647: '',
    };
    const cwd = await after({ arm647: 'new' }, files);
    const flags = ['-f', 'ci/x', '--target=one', '--build-arg=N=7'];
    expect((await why(cwd, ...flags, '--platform=linux/arm64')).steps).toHaveLength(1);
    expect((await why(cwd, ...flags, '--platform=linux/amd64')).steps).toEqual([]);
  });

  test('a .git in the context changes with each commit', async () => {
    const cwd = await makeRepository({ Dockerfile: 'FROM scratch\nCOPY . /' });
    await commit(cwd, {});
    expect((await why(cwd)).steps).toMatchObject([{ status: 'may' }]);
    expect((await why(cwd, '--since=HEAD~')).steps).toMatchObject([{ status: 'runs' }]);
  });
});

describe.concurrent('what cannot be compared', () => {
  test('no repository, and an unknown ref', async () => {
    expect(await dibble(['why'], { cwd: makeContext(FILES) })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('in no git repository'),
    });
    const { stderr } = await dibble(['why', '--since=--all'], { cwd: await after({}) });
    expect(stderr).toContain('There is no commit "--all"');
  });

  test('a shallow clone, and a commit whose Dockerfile does not parse', async () => {
    const origin = await makeRepository(FILES);
    for (const edits of [{}, { Dockerfile: 'FORM x' }, { Dockerfile }]) await commit(origin, edits);
    expect(await text(origin, '--since=HEAD~')).toMatch(/HEAD~ cannot be built.*Dockerfile:1: .*FORM/);
    expect(await why(origin, '--history=3')).toMatchObject({
      commits: 2,
      notes: [expect.stringContaining('1 of the commits cannot be built')],
    });
    const clone = tempDir();
    await git(clone, 'clone', '--depth=1', `file://${origin}`, '.');
    expect(await text(clone, '--history=9')).toContain('git fetch --deepen=9');
    expect((await dibble(['why', '--since=HEAD~'], { cwd: clone })).stderr).toContain('git fetch --unshallow');
  });
});

describe.concurrent('a history', () => {
  const replay = async (files, commits) => {
    const cwd = await makeRepository({ '.dockerignore': '.git', 'package.json': '', ...files });
    for (const [number, edits] of commits.entries())
      await commit(cwd, typeof edits === 'string' ? { [edits]: `${number}` } : edits);
    return why(cwd, `--history=${commits.length}`);
  };

  test('gives each step its share and its paths, through an edit of its line', async () => {
    const report = await replay(FILES, [
      'src/a.js',
      'package.json',
      edited('run build', 'run all'),
      'src/a.js',
      'README.md',
    ]);
    expect(report.steps.map(({ line, share, may }) => [line, share, may])).toEqual([
      [4, 0, 0],
      [5, 0.2, 0],
      [6, 0.2, 0],
      [7, 0.6, 0],
      [8, 0.8, 0],
      [10, 0, 4],
    ]);
    expect(report.steps[4].blame[0]).toEqual({ path: 'src/a.js', commits: 2 });
    expect(historyAsText(report, true)).toContain(`${'█'.repeat(16)}····  80%  Dockerfile:8`);
  });

  const stamped = (version) => ({ Dockerfile: `FROM a\nARG VERSION=${version}\nRUN make\nRUN echo $VERSION` });
  test.for([
    ['ignore', { Dockerfile: 'FROM a\nCOPY . .\nRUN make' }, ['docs/a', 'README.md', 'main.c'], 2, '**/*.md docs'],
    [
      'narrow',
      { Dockerfile: 'FROM a\nCOPY . .\nRUN npm ci' },
      ['a.js', 'b.js', 'package.json'],
      2,
      'only the manifests',
    ],
    ['seed', { Dockerfile: 'FROM a\nCOPY package*.json .\nRUN npm ci' }, ['package.json', 'a.js'], 1, 'Dockerfile:3'],
    ['arg', stamped(1), [stamped(2), stamped(3)], 2, 'ARG VERSION'],
    ['arg', { Dockerfile: 'FROM a\nARG GIT_SHA\nRUN make' }, ['a', 'b', 'c'], 3, 'ARG GIT_SHA'],
  ])('advises: %s', async ([kind, files, commits, runs, words]) => {
    expect((await replay(files, commits)).advice[0]).toMatchObject({
      kind,
      runs,
      text: expect.stringContaining(words),
    });
  });
});
