// The rolling seed needs no flag wherever the client names the repository.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { build } from '../../../support/build.ts';
import { makeContext, tempDir, unique, writeFiles } from '../../../support/context.ts';
import { FRONTEND, REGISTRY } from '../../../support/engine.ts';
import { readImage } from '../../../support/image.ts';
import { docker, mustRun, run } from '../../../support/process.ts';
import { dockerfile, makeTree } from '../../../support/release.ts';
import { buildPasses, probe, rolling } from '../../../support/seeds.ts';
import { commit, git, makeProject, makeRepository, serveFiles, serveGit } from '../../../support/servers.ts';
import { needsPrivateEngine, skipOnOldEngine } from '../../../support/skips.ts';

const passesOf = async (tag: string) => (await readImage(tag)).text('/tmp/passes')?.match(/(?<= ).*/g);

function service() {
  const tag = unique('localhost/dibble-test');
  const files = {
    'services/api/Dockerfile': `# syntax=${FRONTEND}\n${rolling('COPY package.json ./')}`,
    'services/api/package.json': 'a',
    'compose.yaml': `name: ${unique()}\nservices:\n  api:\n    image: ${tag}\n    build: services/api\n`,
    'bake.json': JSON.stringify({ target: { default: { context: 'services/api', tags: [tag] } } }),
  };
  return { tag, files };
}

const COMPOSE = ['compose', '--progress=plain', 'build'];

test.for([
  ['bake', ['buildx', 'bake', '--file=bake.json']],
  ['Compose', COMPOSE],
] as const)('%s, with the service in a subfolder, shares a seed with buildx', async ([, command]) => {
  const { tag, files } = service();
  const cwd = await makeProject(files);
  for (const [version, passes] of [
    ['a', ['a']],
    ['b', ['a', 'b']],
  ] as const) {
    await commit(cwd, { 'services/api/package.json': version });
    const { status, output } = await run('docker', [...command], { cwd });
    expect(status, output).toBe(0);
    expect(await passesOf(tag)).toEqual(passes);
    // Once its tag moves on, the engine may collect this image's layers while it unpacks the next on top of them.
    await docker(['tag', tag, `${tag}:${version}`]);
  }
  await commit(cwd, { 'services/api/package.json': 'c' });
  expect((await buildPasses(join(cwd, 'services/api'))).saw).toEqual(['a', 'c']);
});

test("Compose shows no warning, so the step's name says why there is no seed and what to do", async () => {
  const { status, output } = await run('docker', COMPOSE, { cwd: makeContext(service().files) });
  expect(status, output).toBe(0);
  expect(output).toMatch(/no seed \(.*names no git remote\. Add ARG DIBBLE_SEED_SCOPE=.*\): RUN/);
});

test('a git URL, a shallow clone of it and a worktree of that all have one seed', async (context) => {
  needsPrivateEngine(context);
  const repo = await makeRepository({ 'app/Dockerfile': rolling('COPY package.json ./'), 'app/package.json': 'a' });
  const { url } = await serveGit(repo);
  await buildPasses(`${url}#main:app`);
  await commit(repo, { 'app/package.json': 'b' });
  expect(await buildPasses(`${url}#main:app`)).toMatchObject({ saw: ['a', 'b'], warnings: [] });

  const [clone, worktree] = [tempDir(), join(tempDir(), 'work')];
  await git(clone, 'clone', '--depth=1', url, '.');
  await git(clone, 'worktree', 'add', worktree);
  for (const [dir, version] of [
    [clone, 'c'],
    [worktree, 'd'],
  ]) {
    writeFiles(dir, { 'app/package.json': version });
    expect(await buildPasses(join(dir, 'app'))).toMatchObject({ saw: ['a', version], warnings: [] });
  }
});

test("provenance that calls its materials complete names the seed's commit, or there is no seed", async (context) => {
  needsPrivateEngine(context);
  skipOnOldEngine(context, 'attestations');
  const repo = await makeRepository({ Dockerfile: rolling('COPY package.json ./'), 'package.json': 'a' });
  const [{ url }, first, out] = [await serveGit(repo), await git(repo, 'rev-parse', 'HEAD'), tempDir()];
  const options = { tag: false, args: ['--provenance=mode=min', `--output=${out}`] } as const;
  await build(`${url}#main`, options);
  await commit(repo, { 'package.json': 'b' });
  await build(`${url}#main`, options);
  expect(readFileSync(`${out}/tmp/passes`, 'utf8')).toMatch(/ a\n.* b\n$/);
  expect(readFileSync(`${out}/provenance.json`, 'utf8')).toContain(first);

  const served = {};
  const server = await serveFiles(served);
  const Dockerfile = `ARG DIBBLE_SEED_SCOPE=${unique()}\n${rolling('COPY package.json ./')}`;
  const fromArchive = async (version: string, provenance: string) => {
    const cwd = makeContext({ Dockerfile, 'package.json': version });
    await mustRun('tar', ['-cf', 'all.tar', 'Dockerfile', 'package.json'], { cwd });
    served[`${version}.tar`] = readFileSync(join(cwd, 'all.tar'));
    return (await buildPasses(`${server.url}/${version}.tar`, { args: [`--provenance=${provenance}`] })).saw;
  };
  await fromArchive('a', 'false');
  expect([await fromArchive('b', 'false'), await fromArchive('c', 'true')]).toEqual([['a', 'b'], ['c']]);
});

test('each platform finds its seed in an imported cache', async (context) => {
  needsPrivateEngine(context);
  skipOnOldEngine(context, 'multi-platform');
  const Dockerfile = `FROM --platform=$BUILDPLATFORM busybox AS work\nARG TARGETARCH\nCOPY package.json /
${probe('echo $TARGETARCH; cat /package.json', '--seed')}\nFROM scratch\nCOPY --from=work /tmp/passes /`;
  const [dir, out, cache] = [
    await makeProject({ Dockerfile, 'package.json': 'a' }),
    tempDir(),
    `type=registry,ref=${REGISTRY}/${unique()}`,
  ];
  const architectures = ['amd64', 'arm64', 's390x'];
  const args = [
    `--platform=${architectures.map((name) => `linux/${name}`)}`,
    `--cache-from=${cache}`,
    `--cache-to=${cache},mode=max`,
    `--output=${out}`,
  ];
  await build(dir, { tag: false, args });
  await docker(['buildx', 'prune', '--all', '--force']);
  await build(writeFiles(dir, { 'package.json': 'b' }), { tag: false, args });
  for (const name of architectures)
    expect(readFileSync(`${out}/linux_${name}/passes`, 'utf8').match(/(?<= ).*/g)).toEqual([`${name} a`, `${name} b`]);
});

test('a managed parent has the seed of its own build', async () => {
  const name = unique('base');
  const repo = await makeProject({
    'base/Dockerfile': `${rolling('COPY . .', 'cat package.json')}LABEL name=${name}`,
    'base/package.json': 'a',
    'shop/Dockerfile': `FROM example.org/${name}:DIB_MANAGED_VERSION\nCOPY go.mod ./\n${probe('cat go.mod', '--seed')}`,
    'shop/go.mod': '1',
  });
  const parent = await buildPasses(`${repo}/base`);
  const child = () => buildPasses(`${repo}/shop`, { args: [`--build-context=workspace=${repo}`] });
  writeFiles(repo, { 'base/package.json': 'b' });
  expect(await child()).toMatchObject({ saw: ['a', 'b', '1'], ids: expect.arrayContaining(parent.ids), warnings: [] });
  writeFiles(repo, { 'shop/go.mod': '2' });
  expect((await child()).saw).toEqual(['a', 'b', '1', '2']);
});

test('dibble build', async () => {
  const steps = ['COPY package.json /', probe('cat /package.json', '--seed')];
  const tree = makeTree({ 'docker/app/Dockerfile': dockerfile('app', 'busybox', ...steps), '.gitignore': 'reports' });
  await git(tree.dir, 'init', '--initial-branch=main');
  await git(tree.dir, 'remote', 'add', 'origin', `git@git.example.org:team/${unique()}.git`);
  for (const version of ['a', 'b']) {
    await commit(tree.dir, { 'docker/app/package.json': version });
    const { status, stderr } = await tree.build(['--local-only', '--release']);
    expect(status, stderr).toBe(0);
  }
  expect(await passesOf(`${tree.registry}/app:latest`)).toEqual(['a', 'b']);
});
