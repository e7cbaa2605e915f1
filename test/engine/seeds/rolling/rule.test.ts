// Only manifests may differ.
import { chmodSync } from 'node:fs';
import { expect, test } from 'vitest';
import { build } from '../../../support/build.ts';
import { type Files, writeFiles } from '../../../support/context.ts';
import { buildPasses, commandsRun, probe, rolling } from '../../../support/seeds.ts';
import { makeProject } from '../../../support/servers.ts';

const IGNORE = { '.dockerignore': '.git\nDockerfile\n.dockerignore' };

async function project(Dockerfile: string, files: Files) {
  const dir = await makeProject({ Dockerfile, ...IGNORE, ...files });
  await build(dir);
  return Object.assign((edits: Files) => buildPasses(writeFiles(dir, edits)), { dir });
}

function expectOnce(result: Awaited<ReturnType<typeof buildPasses>>, why: string, commands = 1) {
  expect({ passes: result.saw.length, warnings: result.warnings }).toEqual({ passes: commands, warnings: [] });
  expect(result.names).toMatch(new RegExp(`no seed \\(${why}.*\\): RUN`));
}

test('manifests of any tool may change, come and go in any folder. Any other file is named, and runs clean', async () => {
  const edit = await project(rolling('COPY . .'), {
    'package.json': '1',
    'old/Gemfile': '1',
    'patches/a.patch': '1',
    run: '1',
  });
  const manifests = await edit({
    'package.json': '2',
    old: null,
    'crates/new/Cargo.toml': '1',
    'requirements-dev.txt': '1',
  });
  expect(manifests.saw).toHaveLength(2);

  expectOnce(await edit({ 'patches/a.patch': '2' }), 'patches/a.patch was changed');
  expectOnce(await edit({ '.npmrc': '1', 'package.json': '3' }), '.npmrc was added');
  expectOnce(await edit({ patches: null }), 'patches/a.patch was removed');
  chmodSync(`${edit.dir}/run`, 0o600);
  const last = await edit({});
  expectOnce(last, 'run was changed');
  expect((await edit({ 'package.json': '4' })).ids).toEqual([last.ids[0], expect.any(String)]);
});

test('--seed-files repeats, and matches the path in the source as an ignore file would', async () => {
  const flags = '--seed-files=src --seed-files=!**/*.sql --seed-files=$DOCS';
  const steps = 'ARG DOCS=/docs/*.md\nCOPY src lib\nCOPY --exclude=*.tmp docs manual';
  const edit = await project(rolling(steps, 'cat lib/*', flags), {
    'src/a.go': '1',
    'src/db.sql': 's',
    'docs/a.md': '1',
  });
  expect((await edit({ 'src/a.go': '2', 'docs/a.md': '2', 'docs/x.tmp': '', unread: '' })).saw).toEqual(['1s', '2s']);
  expectOnce(await edit({ 'src/db.sql': 't' }), 'src/db.sql was changed');
  expectOnce(await edit({ 'docs/deep/a.md': '' }), 'docs/deep/a.md was added');
});

test('all commands of a group run in each pass. Each must allow a copied file, and only its own mounts', async () => {
  const Dockerfile = `${rolling('COPY go.mod note ./', 'echo first; cat go.mod')}ENV BETWEEN=1
${probe('echo second$BETWEEN; cat /src/main.go', '--seed --seed-files=** --mount=source=src,target=/src')}`;
  const edit = await project(Dockerfile, { 'go.mod': 'a', note: '1', 'src/main.go': 'x' });
  const delta = await edit({ 'go.mod': 'b', 'src/main.go': 'y' });
  expect(delta.saw).toEqual(['first a', 'second1 x', 'first b', 'second1 y']);
  expect(commandsRun(delta)).toHaveLength(2);
  expectOnce(await edit({ note: '2' }), 'note was changed', 2);
});

test('a file that was removed is in no layer, and a seed that holds an ignored one is not used', async () => {
  const edit = await project(rolling('COPY . .', 'ls', '--seed-files=**'), { a: '1', secret: 'token' });
  const hasSecret = ({ image }: Awaited<ReturnType<typeof edit>>) =>
    image.layers.some((layer) => layer.has('/app/secret'));
  expect(hasSecret(await edit({ secret: null }))).toBe(false);
  const ignored = await edit({ secret: 'token', '.dockerignore': `${IGNORE['.dockerignore']}\nsecret` });
  expectOnce(ignored, 'the last one holds secret');
  expect(hasSecret(ignored)).toBe(false);
  expect((await edit({ a: '2', '.dockerignore': `${IGNORE['.dockerignore']}\nsecret\nother` })).saw).toEqual([
    'a',
    'a',
  ]);
});

test('nor does it come back through a stage', async () => {
  const Dockerfile = `FROM scratch AS tree\nCOPY . /tree\n${rolling('COPY --from=tree /tree .', 'ls', '--seed-files=**')}`;
  const edit = await project(Dockerfile, { a: '1', secret: 'token' });
  const ignored = await edit({ '.dockerignore': `${IGNORE['.dockerignore']}\nsecret` });
  expect(ignored.image.layers.some((layer) => layer.has('/app/secret'))).toBe(false);
});

test('inputs that are too large, or none at all, run clean and say so', async () => {
  const dir = await makeProject({ none: rolling('RUN true') });
  const Dockerfile = `FROM busybox AS make\nRUN mkdir /out && truncate -s 513M /out/big\n${rolling('', 'ls /m', '--mount=from=make,source=/out,target=/m')}`;
  const large = await buildPasses(writeFiles(dir, { Dockerfile }));
  const reason = 'the inputs are too large to keep as a seed, at over 100,000 files or 512 MiB';
  expect(large).toMatchObject({ saw: ['big'], warnings: [{ message: expect.stringContaining(reason) }] });
  expect(commandsRun(large).at(-1)).toContain(`no seed (${reason}. Copy or mount less`);

  const none = await buildPasses(dir, { args: [`--file=${dir}/none`] });
  expect(none.warnings).toMatchObject([{ message: expect.stringContaining('has no inputs') }]);
});
