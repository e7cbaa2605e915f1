import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { type BuildOptions, tryBuild } from '../../../support/build.ts';
import { makeContext, ownBase, unique, writeFiles } from '../../../support/context.ts';
import { addedLayers, expectSameImage, filesIn } from '../../../support/layers.ts';
import { buildPasses, commandsRun, probe, rolling } from '../../../support/seeds.ts';
import { commit, makeProject } from '../../../support/servers.ts';

/** Gives a function that commits a version of package.json on main, and builds it. */
async function project(Dockerfile = rolling('COPY package.json ./')) {
  const dir = await makeProject({ Dockerfile });
  const at = async (version: string, options?: BuildOptions) => {
    await commit(dir, { 'package.json': version });
    return buildPasses(dir, options);
  };
  return Object.assign(at, { dir });
}

test('on main: the first build is the seed, each change is a delta on it, and a repeat is a cache hit', async () => {
  const at = await project();
  const first = await at('a');
  expect(first).toMatchObject({ saw: ['a'], warnings: [] });
  expect(first.names).toMatch(/no seed \(a first build.*\): RUN/);

  const second = await at('b');
  expect(second).toMatchObject({ saw: ['a', 'b'], ids: [first.ids[0], expect.any(String)], warnings: [] });
  expect(second.executed).toEqual([
    '[4/5] delta pass: COPY package.json ./',
    expect.stringContaining('] delta pass: RUN --network=none :'),
  ]);
  expect(second.names).toMatch(/seed pass \(the seed of \d{4}-.* UTC\): RUN/);
  expect(addedLayers(second.image).map(({ tree }) => filesIn(tree))).toEqual([['/app/package.json', '/tmp/passes']]);

  expect((await at('c')).saw).toEqual(['a', 'c']);
  expect(await at('b')).toMatchObject({ imageIds: second.imageIds, executed: [] });
  const back = await at('a');
  expect(back).toMatchObject({ imageIds: first.imageIds, executed: [] });
  expect(back.names).toContain('one pass (same as the seed of');
});

test('a seed ends after a delta pass that wrote a third of its bytes, or once they have added up to it', async () => {
  // The seed pass writes 3 MB, and a delta pass as many kB as package.json says.
  const fill =
    'if [ -e /seed ]; then n=$(cat package.json); else n=3000; fi; head -c ${n}k /dev/zero >/seed$n; touch /seed';
  const at = await project(rolling('COPY package.json ./', `${fill}; cat package.json`));
  const passesOf = async (version: string) => (await at(version)).saw.length;
  expect([await passesOf('1'), await passesOf('1100')]).toEqual([1, 2]);
  expect((await at('2')).names).toContain('no seed (the last delta pass wrote over a third as much as the seed)');
  for (const version of ['900', '901', '902', '903']) expect(await passesOf(version)).toBe(2);
  const last = await at('3');
  expect(last.names).toMatch(
    /no seed \(its delta passes have together cost as much as a clean one\): RUN .* \(trusted\)$/m,
  );
});

test('one pass, and DIBBLE_SEED=off, give the files of the plain Dockerfile from its cache', async () => {
  const Dockerfile = `${rolling('COPY package.json ./\nENV A=1\nWORKDIR /app/sub', 'cat ../*.json')}CMD ["x"]`;
  const at = await project(Dockerfile);
  const plain = (version: string) =>
    buildPasses({ Dockerfile: Dockerfile.replace('--seed', ''), 'package.json': version }, { frontend: 'default' });
  const [a, b] = [await plain('a'), await plain('b')];
  const onePass = await at('a');
  expect(onePass.executed).toEqual([]);
  expectSameImage(onePass.image, a.image);
  const off = await at('b', { buildArgs: { DIBBLE_SEED: 'off' } });
  expect(off).toMatchObject({ executed: [], warnings: [] });
  expectSameImage(off.image, b.image);
  expect(off.names).not.toContain('seed');
});

test('after a change above the step, or to the step, the command runs once and that is the seed', async () => {
  const at = await project(
    `ARG UP\n${ownBase('/app')}\nARG UP\nRUN : $UP ${unique()}\nCOPY package.json ./\nARG OWN\n${probe('cat *', '--seed')}`,
  );
  await at('a');
  for (const buildArgs of [{ UP: '1' }, { OWN: '1' }]) {
    const changed = await at('b', { buildArgs });
    expect(changed.saw).toEqual(['b']);
    expect((await at('c', { buildArgs })).ids[0]).toBe(changed.ids[0]);
  }
  expect((await at('d')).saw).toEqual(['a', 'd']);
});

test('an old seed is renewed by the next change, and by no build of inputs that it has seen', async () => {
  const at = await project();
  await at('a');
  const second = await at('b');
  await sleep(1100);
  const old = { buildArgs: { DIBBLE_SEED_MAX_AGE: '1s' } };
  expect(await at('b', old)).toMatchObject({ ids: second.ids, executed: [] });
  const renewed = await at('c', old);
  expect(renewed).toMatchObject({ saw: ['c'], warnings: [] });
  expect(renewed.names).toContain('no seed (the last one is older than 1s)');
  expect((await at('d', { buildArgs: { DIBBLE_SEED_MAX_AGE: '12h' } })).saw).toEqual(['c', 'd']);
  expect(await at('b', old)).toMatchObject({ ids: second.ids, executed: [] });

  const bad = await tryBuild(at.dir, { buildArgs: { DIBBLE_SEED_MAX_AGE: '7 days' } });
  expect(bad.messages).toMatch(/DIBBLE_SEED_MAX_AGE must be .* not "7 days"/);
});

test.for(['--build-arg=DIBBLE_SEED=renew', '--no-cache', '--no-cache-filter=app', '--build-arg=DIBBLE_RERUN=app'])(
  '%s starts a new seed, and no later build goes back to the old one',
  async (flag) => {
    const at = await project(rolling('COPY package.json ./').replace('busybox', 'busybox AS app'));
    const first = await at('a');
    await at('b');
    const fresh = await at('c', { args: [flag] });
    expect(fresh).toMatchObject({ saw: ['c'], warnings: [] });
    expect(fresh.image.layers).toHaveLength(first.image.layers.length);
    expect(await at('c')).toMatchObject({ ids: fresh.ids, executed: [] });
    expect(await at('b')).toMatchObject({ saw: ['c', 'b'], ids: [fresh.ids[0], expect.any(String)] });
  },
);

test.for([
  ['copied', rolling('COPY . .', 'cat package.json')],
  ['mounted', rolling('', 'cat /m/package.json', '--mount=target=/m')],
])('after --no-cache on the very files of the seed, %s, no delta stands on the older run', async ([, Dockerfile]) => {
  const dir = await makeProject({ Dockerfile, '.dockerignore': '.git' });
  const at = (version: string, args: string[] = []) =>
    buildPasses(writeFiles(dir, { 'package.json': version }), { args });
  const first = await at('a');
  await at('b');
  const fresh = await at('a', ['--no-cache']);
  expect(fresh.ids).not.toEqual(first.ids);
  expect(fresh.names).not.toMatch(/(pass|no seed).*: RUN/);
  expect((await at('b')).ids[0]).toBe(fresh.ids[0]);
});

test('a renewal retires the seeds under other build args too', async () => {
  const at = await project(rolling('COPY package.json ./\nARG FLAVOUR'));
  await at('leak', { buildArgs: { FLAVOUR: 'x' } });
  await at('b', { buildArgs: { DIBBLE_SEED: 'renew' } });
  expect((await at('b', { buildArgs: { FLAVOUR: 'x' } })).saw).toEqual(['b']);
});

test('inputs that do not build become no seed, and a later step that fails does not cost one', async () => {
  const Dockerfile = `${rolling('COPY package.json ./').trim()} && grep -qv bad package.json\nARG LATER=true\nRUN $LATER`;
  const at = await project(Dockerfile);
  const failed = await tryBuild(writeFiles(at.dir, { 'package.json': 'bad' }));
  expect(failed).toMatchObject({ status: 1, warnings: [], markedLines: [5] });
  expect(failed.messages).not.toContain('DIBBLE_SEED');

  const late = await tryBuild(writeFiles(at.dir, { 'package.json': 'a' }), { buildArgs: { LATER: 'false' } });
  expect(late).toMatchObject({ status: 1, warnings: [], markedLines: [7] });
  expect(commandsRun(late)).toHaveLength(2);
  expect((await at('b')).saw).toEqual(['a', 'b']);

  const delta = await tryBuild(writeFiles(at.dir, { 'package.json': 'bad again' }));
  expect(delta).toMatchObject({ status: 1, warnings: [], markedLines: [5] });
  expect(delta.messages).toContain('--build-arg DIBBLE_SEED=off');
});

test('a step above that fails, or a source that is missing, is the plain error with no word of seeds', async () => {
  const above = await tryBuild(await makeProject({ Dockerfile: rolling(`RUN false ${unique()}\nCOPY a ./`), a: '' }));
  expect(above).toMatchObject({ status: 1, warnings: [], markedLines: [4] });
  const missing = await tryBuild(await makeProject({ Dockerfile: rolling('COPY nope ./') }));
  expect(missing).toMatchObject({ status: 1, warnings: [], markedLines: [4] });
  expect(missing.messages).toContain('"/nope": not found');
});

test('two repositories, folders or Dockerfiles share no seed, and HTTPS and SSH do', async () => {
  const Dockerfile = rolling('COPY package.json ./');
  const name = `git.example.org/team/${unique()}`;
  const files = (version: string) => ({
    Dockerfile,
    other: Dockerfile,
    'package.json': version,
    'sub/Dockerfile': Dockerfile,
    'sub/package.json': `${version}-sub`,
  });
  const own = await makeProject(files('own'), `https://ci:token@${name}.git`);
  await buildPasses(own);
  const stranger = await buildPasses(await makeProject(files('stranger')));
  expect(stranger.saw).toEqual(['stranger']);
  expect(stranger.image.layers.flatMap((layer) => `${layer.get('/app/package.json')?.content ?? ''}`).join('')).toBe(
    'stranger',
  );

  const clone = await makeProject(files('clone'), `git@${name.replace('/', ':')}`);
  expect((await buildPasses(clone)).saw).toEqual(['own', 'clone']);
  expect((await buildPasses(`${clone}/sub`)).saw).toEqual(['clone-sub']);
  expect((await buildPasses(clone, { args: [`--file=${clone}/other`] })).saw).toEqual(['clone']);
});

test('with no repository the step runs clean and names the ARG, which then works in both forms', async () => {
  const Dockerfile = rolling('COPY package.json ./');
  const at = (version: string, head = '', buildArgs = {}) =>
    buildPasses(makeContext({ Dockerfile: head + Dockerfile, 'package.json': version }), { buildArgs });
  await at('a');
  const clean = await at('b');
  const remedy = 'Add ARG DIBBLE_SEED_SCOPE=<a name for this project> above the first FROM';
  expect(clean).toMatchObject({ saw: ['b'], warnings: [{ message: expect.stringContaining(remedy), line: 5 }] });
  expect(commandsRun(clean)).toEqual([expect.stringContaining(remedy)]);

  const scope = unique();
  await at('c', `ARG DIBBLE_SEED_SCOPE=${scope}\n`);
  expect(await at('d', '', { DIBBLE_SEED_SCOPE: scope })).toMatchObject({ saw: ['c', 'd'], warnings: [] });
  expect((await at('e', `ARG DIBBLE_SEED_SCOPE=${scope}\n`, { DIBBLE_SEED_SCOPE: unique() })).saw).toEqual(['e']);
});

test('a second seed in a stage runs once after the first has changed, and by a delta otherwise', async () => {
  const at = await project(
    `${rolling('COPY package.json ./')}COPY main.go ./\n${probe('cat main.go', '--seed --seed-files=*.go')}`,
  );
  const source = (text: string) => writeFiles(at.dir, { 'main.go': text });
  source('1');
  await at('a');
  source('2');
  expect((await at('a')).saw).toEqual(['a', '1', '2']);
  expect((await at('b')).saw).toEqual(['a', 'b', '2']);
  source('3');
  expect((await at('b')).saw).toEqual(['a', 'b', '2', '3']);
});
