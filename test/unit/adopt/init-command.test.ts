import { chmodSync, lstatSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeContext, tempDir } from '../../support/context.ts';
import { dibble } from '../../support/engine.ts';
import { mustRun } from '../../support/process.ts';
import { git, makeRepository } from '../../support/servers.ts';

const BEFORE = '# Café\nFROM node\nCOPY package.json ./\nRUN npm install\n';
const AFTER = `# syntax=localhost/dibble:1
# Café
FROM node
COPY --seed=@main package.json ./
RUN --mount=type=cache,target=/root/.npm npm install
`;
const saved = (dir: string) => readFileSync(join(dir, 'Dockerfile'));

test.concurrent('shows a diff that git can apply, and changes nothing', async () => {
  const cwd = await makeRepository({ Dockerfile: BEFORE });
  const { stdout, stderr } = await dibble(['init'], { cwd });
  expect(`${saved(cwd)}`).toBe(BEFORE);
  expect(stderr).toBe(
    'Dockerfile:4: Seeded npm from @main.\nDockerfile:4: Added a cache mount for npm.\nAdd --write to apply this.\n',
  );
  await mustRun('git', ['apply'], { cwd, input: stdout });
  expect(`${saved(cwd)}`).toBe(AFTER);
  expect(await dibble(['init', '--write'], { cwd })).toMatchObject({
    status: 0,
    output: 'Dockerfile: nothing to change.\n',
  });
});

const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le');
const windows = (text: string) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`);

test.concurrent.each([
  ['a byte-order mark and CRLF', windows(BEFORE), windows(AFTER)],
  ['Latin-1', Buffer.from(BEFORE, 'latin1'), Buffer.from(AFTER, 'latin1')],
  ['UTF-16, which becomes UTF-8', utf16(BEFORE), Buffer.from(AFTER)],
])('--write takes a file with %s', async (_, before, after) => {
  const dir = makeContext({ Dockerfile: before });
  expect((await dibble(['init', dir, '--write'])).stderr).toContain('git finds no repository here');
  expect(saved(dir)).toEqual(after);
});

test.concurrent('--write keeps a symlink and the mode, and leaves no other file', async () => {
  const dir = makeContext({ real: BEFORE, Dockerfile: { link: 'real' } });
  chmodSync(join(dir, 'real'), 0o640);
  await dibble(['init', dir, '--write']);
  expect(`${saved(dir)}`).toBe(AFTER);
  expect(lstatSync(join(dir, 'Dockerfile')).isSymbolicLink()).toBe(true);
  expect(statSync(join(dir, 'real')).mode & 0o777).toBe(0o640);
  expect(readdirSync(dir)).toEqual(['Dockerfile', 'real']);
});

test.concurrent("seeds from the origin's default branch, whatever is checked out", async () => {
  const origin = await makeRepository({ 'api/Dockerfile': BEFORE });
  await git(origin, 'switch', '--create', 'release/stable');
  const cwd = tempDir();
  await git(cwd, 'clone', origin, '.');
  await git(cwd, 'switch', '--create', 'feature', 'origin/main');
  const known = await dibble(['init', 'api'], { cwd });
  expect(known.stdout).toContain('+COPY --seed=@release/stable package.json');
  expect(known.stderr).toContain('build with: --build-context workspace=.\n');

  await git(cwd, 'remote', 'set-head', 'origin', '--delete');
  const guessed = await dibble(['init', 'api'], { cwd });
  expect(guessed.stderr).toMatch(/name @main, but .* `git remote set-head origin --auto`/);
});

test.concurrent('finds master from a feature branch of a repository with no remote', async () => {
  const cwd = await makeRepository({ Dockerfile: BEFORE });
  await git(cwd, 'branch', '--move', 'master');
  await git(cwd, 'switch', '--create', 'feature');
  expect((await dibble(['init'], { cwd })).stdout).toContain('--seed=@master ');
});

test.concurrent('refuses a Dockerfile that does not parse, and a frontend that is no image', async () => {
  const cwd = makeContext({ Dockerfile: 'FROM a\nRUNN b\n' });
  const broken = await dibble(['init', '--write'], { cwd });
  expect(broken).toMatchObject({ status: 1, stderr: expect.stringMatching(/^Dockerfile:2: .*did you mean RUN/) });
  expect((await dibble(['init', '--frontend', 'a\nRUN b'], { cwd })).status).toBe(2);
  expect(`${saved(cwd)}`).toBe('FROM a\nRUNN b\n');
});
