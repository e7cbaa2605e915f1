import { chmodSync, lstatSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { type Files, makeContext } from '../../support/context.ts';
import { dibble } from '../../support/engine.ts';
import { mustRun } from '../../support/process.ts';
import { git, makeRepository } from '../../support/servers.ts';

const BEFORE = '# Café\nFROM node\nCOPY package*.json ./\nRUN npm install\n';
const AFTER = `# syntax=localhost/dibble:1
ARG DIBBLE_AUTO=seeds,layers
# Café
FROM node
COPY package*.json ./
RUN npm install
`;
const saved = (dir: string) => readFileSync(join(dir, 'Dockerfile'));

async function withRemote(files: Files, remote = 'git@git.example.org:shop.git') {
  const dir = await makeRepository(files);
  await git(dir, 'config', 'remote.origin.url', remote);
  return dir;
}

test.concurrent('shows a diff that git can apply, says how to publish the frontend, and changes nothing', async () => {
  const cwd = await withRemote({ Dockerfile: BEFORE });
  const { stdout, stderr } = await dibble(['init'], { cwd });
  expect(`${saved(cwd)}`).toBe(BEFORE);
  expect(stderr.split('\n')).toEqual([
    'Dockerfile:4: Seeded npm: a change installs only the packages that differ.',
    'A seed or a cache mount reaches a new CI runner only in a cache with mode=max.',
    'For CI, add these to docker buildx build, with your own image:',
    '  --cache-from type=registry,ref=registry.example.org/app:buildcache',
    '  --cache-to type=registry,ref=registry.example.org/app:buildcache,mode=max',
    expect.stringMatching(/^localhost\/dibble:1 is an image on this machine alone. Teammates and CI cannot build/),
    expect.stringMatching(/^To publish it/),
    '  dibble frontend build --push --tag registry.example.org/dibble:1',
    '  dibble init --write --frontend registry.example.org/dibble:1',
    'Add --write to apply this.',
    '',
  ]);
  await mustRun('git', ['apply'], { cwd, input: stdout });
  expect(`${saved(cwd)}`).toBe(AFTER);
  expect(await dibble(['init', '--write'], { cwd })).toMatchObject({
    status: 0,
    stdout: '',
    stderr: expect.stringMatching(/\nDockerfile: nothing to change.\n$/),
  });
});

test.concurrent.each([
  ['', 'seeds,layers,caches'],
  ['ARG DIBBLE_AUTO=seeds\n', 'seeds,caches'],
  ['ARG DIBBLE_AUTO=layers\n', 'seeds,layers,caches'],
])('adds caches to %j where a step will get a mount', async (line, words) => {
  const Dockerfile = `${line}FROM node\nWORKDIR /app\nCOPY . .\nRUN npm run build\nFROM nginx\nCOPY --from=0 /app/out /www\n`;
  const dir = await withRemote({ Dockerfile, 'package.json': '{"scripts": {"build": "next build"}}' });
  const { stderr } = await dibble(['init', dir, '--write']);
  expect(`${saved(dir)}`).toContain(`\nARG DIBBLE_AUTO=${words}\nFROM`);
  expect(stderr.match(/(?<=Dockerfile:\d+: ).*/g)).toEqual([
    'Cache mount for Next.js: a change compiles only what it touches.',
  ]);
});

const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le');
const windows = (text: string) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`);

test.concurrent.each([
  ['a byte-order mark and CRLF', windows(BEFORE), windows(AFTER)],
  ['Latin-1', Buffer.from(BEFORE, 'latin1'), Buffer.from(AFTER, 'latin1')],
  ['UTF-16, which becomes UTF-8', utf16(BEFORE), Buffer.from(AFTER)],
])('--write takes a file with %s', async (_, before, after) => {
  const dir = await withRemote({ Dockerfile: before });
  await dibble(['init', dir, '--write']);
  expect(saved(dir)).toEqual(after);
});

test.concurrent('--write keeps a symlink and the mode, and leaves no other file', async () => {
  const dir = await withRemote({ real: BEFORE, Dockerfile: { link: 'real' } });
  chmodSync(join(dir, 'real'), 0o640);
  await dibble(['init', dir, '--write']);
  expect(`${saved(dir)}`).toBe(AFTER);
  expect(lstatSync(join(dir, 'Dockerfile')).isSymbolicLink()).toBe(true);
  expect(statSync(join(dir, 'real')).mode & 0o777).toBe(0o640);
  expect(readdirSync(dir)).toEqual(['.git', 'Dockerfile', 'real']);
});

test.concurrent('names the project where git knows no remote, apart from another in a folder of the same name', async () => {
  const folders = [
    makeContext({ 'my app/Dockerfile': BEFORE }),
    await withRemote({ 'my app/Dockerfile': BEFORE }, '../up'),
  ];
  const names = [];
  for (const cwd of folders) {
    const { stderr } = await dibble(['init', 'my app', '--write'], { cwd });
    expect(stderr).toContain("  dibble init 'my app' --write --frontend ");
    names.push(
      /^# syntax=.*\nARG DIBBLE_AUTO=.*\nARG DIBBLE_SEED_SCOPE=(my-app-\w{6})\n# Café\nFROM/.exec(
        `${saved(join(cwd, 'my app'))}`,
      )?.[1],
    );
    expect((await dibble(['init', 'my app'], { cwd })).stdout).toBe('');
  }
  expect(new Set(names.filter(Boolean)).size).toBe(2);
});

test.concurrent('--json gives each install and compile, by its line in the file as it then stands', async () => {
  const cwd = await withRemote({ Dockerfile: `${BEFORE}COPY . .\nRUN npm run build\n` });
  const stepsOf = async (...args: string[]) =>
    JSON.parse((await dibble(['init', '--json', ...args], { cwd })).stdout).steps;
  expect(await stepsOf()).toEqual([
    { line: 4, tool: 'npm', seeded: true, reason: 'a change installs only the packages that differ' },
    { line: 6, tool: 'npm', seeded: false, reason: expect.stringContaining("a script of the project's") },
  ]);
  expect((await stepsOf('--write')).map(({ line }) => line)).toEqual([6, 8]);
});

test.concurrent('says so and writes nothing where no step would gain', async () => {
  const Dockerfile = 'FROM node\nCOPY . .\nRUN su node -c "npm ci"\n';
  const cwd = await withRemote({ Dockerfile });
  expect(await dibble(['init', '--write'], { cwd })).toMatchObject({
    status: 0,
    output: `Dockerfile:3: No seed for npm: it runs behind \`su\`. Run it directly.
Dockerfile: no step would gain from a seed or a cache mount, so nothing was changed.\n`,
  });
  expect(`${saved(cwd)}`).toBe(Dockerfile);
});

test.concurrent("prints the lines for the repository's own CI", async () => {
  const cwd = await withRemote({ 'api/Dockerfile': BEFORE, '.github/workflows/ci.yml': '', '.gitlab-ci.yml': '' });
  const { stderr } = await dibble(['init', 'api', '--frontend', 'registry.example.org/dibble:1'], { cwd });
  expect(stderr).toContain('  cache-to: type=gha,mode=max\n');
  expect(stderr).toContain('  --cache-to type=registry,ref=$CI_REGISTRY_IMAGE:buildcache,mode=max\n');
  expect(stderr).not.toContain('Teammates');
});

test.concurrent('refuses a Dockerfile that does not parse, and a frontend that is no image', async () => {
  const cwd = makeContext({ Dockerfile: 'FROM a\nRUNN b\n' });
  const broken = await dibble(['init', '--write'], { cwd });
  expect(broken).toMatchObject({ status: 1, stderr: expect.stringMatching(/^Dockerfile:2: .*did you mean RUN/) });
  expect((await dibble(['init', '--frontend', 'a\nRUN b'], { cwd })).status).toBe(2);
  expect(`${saved(cwd)}`).toBe('FROM a\nRUNN b\n');
});

test.concurrent.for([
  ['RUN cat << "END"\nFROM here\nEND', 'RUN on lines 5 to 7, and an editor RUN on line 5.'],
  ['ENV DIR=C:\\\\\nRUN true', 'ENV on line 5, and an editor ENV on lines 5 to 6.'],
])('says where an editor would misread %j, and still edits the right place', async ([lines, views]) => {
  const cwd = await withRemote({ Dockerfile: `${BEFORE}${lines}\n` });
  expect((await dibble(['init'], { cwd })).stderr).toContain(
    `Dockerfile:5: An editor will misread this. Docker sees ${views}`,
  );
  await dibble(['init', '--write'], { cwd });
  expect(`${saved(cwd)}`).toBe(`${AFTER}${lines}\n`);
});
