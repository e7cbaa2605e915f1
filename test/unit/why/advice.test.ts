// What `dibble why` advises, and what it says of seeds and parents, must be true of the Dockerfile as it stands.
import { describe, expect, test } from 'vitest';
import { writeFiles } from '../../support/context.ts';
import { commit, makeRepository } from '../../support/servers.ts';
import { why } from '../../support/why.ts';

const CHILD = 'FROM x.org/base:DIB_MANAGED_VERSION\nRUN npm ci';
const PARENT = 'FROM a\nLABEL name=base\nCOPY a /\n';

describe.concurrent('advice', () => {
  const adviceAfter = async (files, commits, ...args) => {
    const cwd = await makeRepository({ '.dockerignore': '.git', 'package.json': '', ...files });
    for (const edits of commits) await commit(cwd, edits);
    return (await why(cwd, `--history=${commits.length}`, ...args)).advice.map(({ text }) => text);
  };
  const WHOLE = 'FROM a\nCOPY . .\nRUN make\n';

  test('a compile that would get a cache mount is told so, until it has one', async () => {
    const Dockerfile = 'FROM golang\nCOPY . .\nRUN make\nFROM scratch\nCOPY --from=0 /app /';
    const files = { Dockerfile, 'go.mod': 'module a' };
    expect(await adviceAfter(files, [{ 'a.go': '' }])).toEqual([expect.stringMatching(/^Add caches .* Dockerfile:3 /)]);
    expect(await adviceAfter(files, [{ 'a.go': '' }], '--build-arg=DIBBLE_AUTO=caches')).toEqual([]);
    const cwd = writeFiles(await makeRepository(files), { 'a.go': '' });
    const verdictsWith = async (...args) => (await why(cwd, ...args)).steps.flatMap(({ mounts = [] }) => mounts);
    expect(await verdictsWith()).toMatchObject([{ tool: 'Go', shortens: 'no' }]);
    expect(await verdictsWith('--build-arg=DIBBLE_AUTO=caches')).toMatchObject([{ tool: 'Go', shortens: 'may' }]);
  });

  test('what has been taken is not given again', async () => {
    const Dockerfile = 'FROM a\nARG V=1\nCOPY . .\nRUN npm ci';
    const mended = 'FROM a\nCOPY package.json .\nRUN npm ci\nCOPY . .\nARG V=2';
    const commits = [{ 'docs/a': '' }, { 'a.js': '' }, { Dockerfile: Dockerfile.replace('=1', '=2') }];
    const files = { Dockerfile, '.dockerignore': '.git\nDockerfile' };
    expect(await adviceAfter(files, commits)).toHaveLength(2);
    expect(await adviceAfter(files, [...commits, { Dockerfile: mended, '.dockerignore': '.git\ndocs' }])).toEqual([]);
  });

  test.for([
    ['make', {}, true],
    ['git describe --tags >version', {}, false],
    ['go build .', {}, false],
    ['go build -buildvcs=false .', {}, true],
    ['make', { Makefile: 'VERSION = $(shell git rev-parse HEAD)' }, false],
    ['python -m build', { 'pyproject.toml': '[tool.setuptools_scm]' }, false],
  ])('ignoring .git is advised for `%s` with %j: %s', async ([command, files, isAdvised]) => {
    const project = { Dockerfile: `FROM a\nCOPY . .\nRUN ${command}`, '.dockerignore': 'notes', ...files };
    expect((await adviceAfter(project, [{ notes: '1' }])).join().includes(' .git')).toBe(isAdvised);
  });

  test('a line is for the ignore file that applies', async () => {
    const own = { Dockerfile: WHOLE, 'Dockerfile.dockerignore': '.git' };
    expect(await adviceAfter(own, [{ 'docs/a': '' }])).toEqual([
      expect.stringContaining('to Dockerfile.dockerignore,'),
    ]);
    const tree = { 'base/Dockerfile': `${WHOLE}LABEL name=base`, 'app/Dockerfile': CHILD };
    expect(await adviceAfter(tree, [{ 'base/docs/a': '' }], 'app')).toEqual([
      expect.stringContaining('to base/.dockerignore,'),
    ]);
  });

  test.for([
    ['COPY README.md /', [expect.stringMatching(/: CHANGES.md$/)]],
    ['COPY content /', [expect.stringMatching(/: CHANGES.md$/)]],
    ['COPY *.md /', []],
    ['COPY --parents **/*.md /', []],
  ])('a line hides nothing from %s', async ([line, advice]) => {
    const files = { Dockerfile: WHOLE + line, 'README.md': '', 'content/a.md': '' };
    expect(await adviceAfter(files, [{ 'CHANGES.md': '' }])).toEqual(advice);
  });

  test.for(['.npmrc', 'patches/a.patch'])('an install keeps its %s', async (path) => {
    expect(await adviceAfter({ Dockerfile: 'FROM a\nCOPY . .\nRUN npm ci' }, [{ [path]: '' }])).toEqual([
      expect.stringMatching(/^Write ARG DIBBLE_AUTO=seeds/),
    ]);
  });
});

describe.concurrent('a seed', () => {
  const stepsAfter = async (run, edits, ...args) => {
    const cwd = await makeRepository({
      Dockerfile: `FROM a\nCOPY package.json .\n${run} npm install`,
      'package.json': '',
    });
    return (await why(writeFiles(cwd, { 'package.json': '{}', ...edits }), ...args)).steps;
  };

  test.for([
    ['RUN --seed', ['--build-arg=DIBBLE_SEED=off'], 'no', 'DIBBLE_SEED is off'],
    ['RUN --seed', ['--build-arg=DIBBLE_SEED=renew'], 'no', 'DIBBLE_SEED is renew'],
    ['RUN --seed=@main', [], 'may', 'its result at @main'],
    ['RUN --mount=type=seed,from=shop,target=/n', [], 'may', 'starts from shop'],
  ])('%s with %j', async ([run, args, shortens, reason]) => {
    expect(await stepsAfter(run, {}, ...args)).toMatchObject([
      { line: 2 },
      { line: 3, seed: { shortens, reason: expect.stringContaining(reason) } },
    ]);
  });

  test.for([
    ['', 1],
    ['ARG DIBBLE_SEED_SCOPE=shop\n', 0],
  ])('needs a scope where there is no remote: %j', async ([top, notes]) => {
    const cwd = await makeRepository({
      Dockerfile: `${top}FROM a\nCOPY package.json .\nRUN --seed npm i`,
      'package.json': '',
    });
    expect((await why(writeFiles(cwd, { 'package.json': '{}' }))).notes).toHaveLength(notes);
  });

  test('that is new has no earlier result', async () => {
    const Dockerfile = 'FROM a\nCOPY package.json .\nRUN --seed npm install';
    expect((await stepsAfter('RUN', { Dockerfile }))[1].seed.shortens).toBe('no');
  });
});

test.concurrent.for([
  [`${PARENT}USER x`, { kind: 'line', change: 'added', file: 'base/Dockerfile', line: 4 }],
  [null, { kind: 'image', name: 'x.org/base:DIB_MANAGED_VERSION' }],
])("a child's own lines are not blamed for its parent's %j", async ([text, cause]) => {
  const cwd = await makeRepository({ 'base/Dockerfile': PARENT, 'base/a': '', 'app/Dockerfile': CHILD });
  const { steps } = await why(writeFiles(cwd, { 'base/Dockerfile': text }), 'app');
  expect(steps).toMatchObject([{ file: 'app/Dockerfile', causes: [cause] }]);
});
