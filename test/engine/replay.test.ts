import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import type { Replay } from '../../src/replay/result.ts';
import { build } from '../support/build.ts';
import { type Files, tempDir, unique, writeFiles } from '../support/context.ts';
import { dibble, FRONTEND, isOldEngine, startSecondEngine } from '../support/engine.ts';
import { docker, mustRun, type RunOptions, run } from '../support/process.ts';
import { commit, git, makeProject, serve } from '../support/servers.ts';
import { needsPrivateEngine, skipOnOldEngine } from '../support/skips.ts';

const INSTALL = 'for name in $(cat yarn.lock); do mkdir -p lib/$name && echo $name > lib/$name/index; done';
const PRUNE = 'ls lib | grep -vxFf yarn.lock | (cd lib; xargs rm -rf)';
const seeded = (command: string) => `# syntax=${FRONTEND}
FROM busybox AS build
WORKDIR /app
COPY yarn.lock ./
RUN --seed ${command}
FROM busybox
COPY --from=build /app /app`;

async function history(first: Files, ...later: Files[]): Promise<string> {
  const dir = await makeProject(first);
  for (const files of later) await commit(dir, files);
  return dir;
}

async function replay(args: string[], options?: RunOptions) {
  const outcome = await dibble(['replay', '--json', `--frontend=${FRONTEND}`, ...args], options);
  expect(outcome.stdout, outcome.stderr).not.toBe('');
  return { ...outcome, ...(JSON.parse(outcome.stdout) as Replay) };
}

/** Every file of a repository with its time, and the engine's images. */
const snapshot = async (dir: string) => [
  await mustRun('find', [dir, '-type', 'f', '-printf', '%p %s %T@\n']),
  (await docker(['images', '--all', '--no-trunc', '--format={{.Repository}}:{{.Tag}} {{.ID}}'])).split('\n').sort(),
];

test('the classic image store is refused, with the remedy', async (context) => {
  context.skip(!isOldEngine, 'needs the classic image store');
  const outcome = await dibble(['replay', await history({ Dockerfile: 'FROM busybox' }, { a: '' }), '--commits=1']);
  expect(outcome).toMatchObject({ status: 1, stderr: expect.stringContaining('docker buildx create') });
});

describe('dibble replay', () => {
  beforeEach((context) => skipOnOldEngine(context, 'oci-output'));

  test('counts time and new bytes, and lends no side a hit or a mount', async () => {
    const mount = `--mount=type=cache,target=/cache,id=${unique()}`;
    const dir = await history(
      {
        'web/Dockerfile': `FROM busybox AS build
COPY size /
RUN ${mount} echo >> /cache/runs; wc -l < /cache/runs | tee /runs; head -c $(cat /size) /bin/busybox | gzip > /blob
FROM busybox
COPY --from=0 /runs /blob /
COPY --link code /code`,
        'web/size': '100000',
        'web/code': 'a',
      },
      { 'web/code': 'b', 'web/package.json': '{}' },
      { 'web/size': '400000' },
      { 'readme.md': '' },
    );
    const web = join(dir, 'web');
    await build(web);
    const before = await snapshot(dir);
    const args = [web, '--commits=3', '--count-cache', `--build-arg=BUILDKIT_SYNTAX=${unique()}`];
    const { status, warmUp, commits, total, dependencyTotal, stderr } = await replay(args);

    // A shared mount would give the two sides other counts in /runs.
    expect([status, ...commits.map(({ agree, rebuilt }) => agree && !rebuilt)]).toEqual([0, true, true, true]);
    expect(commits.map((one) => one.commit)).toEqual(
      (await git(dir, 'rev-list', '--reverse', '-3', 'HEAD')).split('\n'),
    );
    expect([warmUp, ...commits].map(({ first }) => first)).toEqual(['plain', 'dibble', 'plain', 'dibble']);
    expect(warmUp.auto).toEqual({ words: 'seeds,layers', source: 'default' });
    expect(stderr).toMatch(/today's Dockerfile.*--dockerfile own[\s\S]*\[2\/3\] \w+ agree: plain \d/);
    for (const side of ['plain', 'dibble'] as const) {
      const [code, blob, nothing] = commits.map((one) => one[side]);
      // The user's own build has made these very steps.
      for (const step of ['COPY size', 'RUN --mount', '/runs /blob /', '] COPY --link code'])
        expect(warmUp[side].ran.join('\n')).toContain(step);
      expect(code.ran.join()).not.toContain('RUN');
      expect(blob.pushed).toBeGreaterThan(100_000);
      expect(blob.pushed).toBeLessThan(400_000);
      expect(blob.cache).toBeGreaterThan(100_000);
      expect(nothing.pushed).toBeLessThan(5000);
      expect(total[side].pushed).toBe(code.pushed + blob.pushed + nothing.pushed);
      expect(dependencyTotal[side].seconds).toBe(code.seconds);
      expect(code.seconds).toBeGreaterThan(0);
    }
    expect(commits[0].plain.pushed).toBeLessThan(5000);
    expect(await snapshot(dir)).toEqual(before);
    const next = await build(writeFiles(web, { size: '1' }));
    expect(next.steps.find(({ name }) => name.includes('RUN'))?.log.trim()).toBe('2');
  });

  test("the salt leaves a build's files and variables alone, and the build gets the commit's .git", async () => {
    const dir = await history(
      {
        Dockerfile: `# check=error=true
from busybox as build
copy --link ["a b", "/out/"]
copy --link .git/refs/heads/main /out/commit
run cd /out && ln commit twin
from busybox
env NAME=value
copy --link --from=0 /out /out
run echo seen: $(ls -A / /out; env | sort; cat /out/commit; stat -c %h /out/twin); false`,
        'a b': '',
      },
      { code: '' },
    );
    const unsalted = await run('docker', ['buildx', 'build', '--progress=plain', dir]);
    const [seen] = /seen: \/.*/.exec(unsalted.stderr) ?? [];
    expect(seen).toContain(await git(dir, 'rev-parse', 'HEAD'));
    const { status, commits } = await replay([dir, '--commits=1']);
    const failure = { error: expect.stringContaining(`\n${seen}`) };
    // No commit has built, so nothing is proved.
    expect({ status, commits }).toMatchObject({ status: 1, commits: [{ plain: failure, dibble: failure }] });
  });

  test('exits 1 and names what a seed has left, sets noise apart, and ages seeds by the commits', async () => {
    const dir = await makeProject({
      Dockerfile: seeded(`${INSTALL}; cat /proc/sys/kernel/random/uuid > stamp`),
      'yarn.lock': 'old\nkept',
    });
    const commitOn = async (day: number, lockfile: string, subject: string) => {
      const env = { GIT_COMMITTER_DATE: new Date(Date.now() + day * 86_400_000).toISOString() };
      const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.org'];
      const cwd = writeFiles(dir, { 'yarn.lock': lockfile });
      await mustRun('git', [...author, 'commit', '--all', `--message=${subject}`], { cwd, env });
    };
    await commitOn(1, 'old\nkept\nnew', 'Add <script>x</script> \x1b[2J');
    await commitOn(2, 'kept\nnew', 'Remove');
    await commitOn(200, 'kept', 'Much later');
    const report = join(tempDir(), 'page.html');
    const args = [dir, '--commits=3', '--build-arg=DIBBLE_SEED_MAX_AGE=7d', `--report=${report}`];
    const { status, warmUp, commits, stderr } = await replay(args);

    expect([status, ...commits.map(({ agree }) => agree)]).toEqual([1, true, false, true]);
    expect(commits[1].differences).toEqual(
      ['/app/lib/old', '/app/lib/old/index'].map((path) => ({ path, kind: 'extra' })),
    );
    expect(commits[0]).toMatchObject({ unstable: [{ path: '/app/stamp' }], rebuilt: false });
    expect([warmUp, ...commits].map(({ dibble }) => dibble.steps)).toMatchObject([
      [{ place: 'Dockerfile:5', tookDelta: false }],
      [{ tookDelta: true }],
      [{ tookDelta: true }],
      [{ tookDelta: false, outcome: expect.stringContaining('older than 7d') }],
    ]);
    expect(stderr).toContain("/app/lib/old/: 2 paths only in Dibble's image");
    const page = readFileSync(report, 'utf8');
    expect(page.match(/<rect /g)).toHaveLength(12);
    expect(page).toContain('/app/lib/old/');
    expect(page).not.toContain('<script');
    expect(page + stderr).not.toContain('\x1b');
    expect((await build(dir)).executed.join()).toContain('no seed (a first build');
  });

  test('a laid-out image agrees in its links and odd names, hides no seed, and pushes only what changed', async () => {
    const install = [
      'for name in $(cat yarn.lock); do mkdir -p node_modules/$name; echo {} > node_modules/$name/package.json',
      'echo $name | cat - /bin/busybox | gzip > node_modules/$name/index; done',
      'ls node_modules | grep -vxFf yarn.lock | (cd node_modules; xargs rm -rf)',
      `touch "$(printf 'caf\\351')" one; ln -f one two; chown 7:8 one; rm -rf /home`,
    ];
    const dir = await history(
      {
        Dockerfile: `FROM busybox\nWORKDIR /app\nCOPY yarn.lock ./\nRUN --seed ${install.join('; ')}`,
        'yarn.lock': 'a\nb\nc\nd\ne\nf',
      },
      { 'yarn.lock': 'b\nc\nd\ne\nf\ng' },
    );
    const { status, commits } = await replay([dir, '--commits=1']);
    const [{ plain, dibble, ...found }] = commits;
    expect({ status, ...found }).toMatchObject({ status: 0, agree: true, rebuilt: false, harmless: [] });
    expect(dibble).toMatchObject({ steps: [{ tookDelta: true }], layouts: [expect.stringContaining('layers')] });
    expect(dibble.pushed).toBeLessThan(plain.pushed * 0.7);
  });

  test('a file that differs only now and then is no fault, where no seed was used', async () => {
    const modes = ['644', '666', '644'];
    const server = await serve((_, response) => response.end(modes.shift()));
    const Dockerfile = `FROM busybox\nRUN touch /file && chmod $(wget -qO- ${server.url}) /file`;
    const { status, warmUp } = await replay([
      await history({ Dockerfile }, { a: '' }),
      '--commits=1',
      '--network=host',
    ]);
    expect([status, warmUp.unstable, modes]).toEqual([0, [{ path: '/file', kind: 'mode' }], ['644']]);
  });

  test('finds a removed file that is still in a layer', async () => {
    // Only a frontend with a fault would ship one, so the Dockerfile plays that fault on Dibble's side.
    const dockerfile = `FROM busybox
ARG DIBBLE_AUTO
RUN echo scratch > /both; test -z "$DIBBLE_AUTO" || echo key > /secret
RUN rm -f /both /secret`;
    const dir = await history({ Dockerfile: dockerfile }, { a: '' });
    // With no --frontend, this CLI's own is used, and gets no place among the images.
    const before = await snapshot(dir);
    const env = { XDG_CACHE_HOME: tempDir() };
    const { status, stdout } = await dibble(['replay', dir, '--commits=1', '--auto=off'], { env });
    expect(stdout).toContain("/secret: hidden in a layer of Dibble's, and in no plain layer");
    expect(stdout).toMatch(/DIBBLE_AUTO=off \(from --auto\)[\s\S]*^total +\d.*1 commit$/m);
    expect([status, stdout.includes('/both')]).toEqual([1, false]);
    expect(await snapshot(dir)).toEqual(before);
  });

  test("with each commit's own Dockerfile, skips what fails on both sides, and not what fails on one", async () => {
    const dockerfile = (command: string) => ({
      Dockerfile: `ARG DIBBLE_AUTO=off\nFROM busybox\nARG DIBBLE_VERIFY\nRUN ${command}`,
    });
    const dir = await history(
      { readme: '' },
      dockerfile('echo broken$((1 + 1)); false'),
      dockerfile('true'),
      dockerfile('test -z "$DIBBLE_VERIFY"'),
    );
    const skipping = await replay([dir, '--commits=2', '--ref=HEAD~1', '--dockerfile=own']);
    expect(skipping).toMatchObject({
      status: 0,
      warmUp: { agree: null, plain: { error: expect.stringContaining('has no Dockerfile') } },
      commits: [
        { agree: null, dibble: { error: expect.stringContaining('broken2') } },
        { agree: true, auto: { words: 'off', source: 'Dockerfile' } },
      ],
      total: { commits: 1 },
    });
    const oneSide = await replay([dir, '--commits=1', '--dockerfile=own']);
    expect(oneSide).toMatchObject({ status: 1, commits: [{ agree: false }] });
    expect(oneSide.stderr).toMatch(/DIBBLE FAILS.*\n +Dibble's build failed: .*exit code: 1/);
  });

  test('Ctrl-C leaves the tree, the index, the images, the seeds and the cache mounts as they were', async (context) => {
    needsPrivateEngine(context);
    const interrupt = new AbortController();
    // Dibble goes first on the commit that asks for this, so its seed pass is what is interrupted.
    const server = await serve(() => interrupt.abort());
    const command = `echo runs: $(echo >> /cache/runs; wc -l < /cache/runs); ! grep -q wait yarn.lock || wget ${server.url}`;
    const dockerfile = seeded(`--mount=type=cache,target=/cache,id=${unique()} ${command}; ${INSTALL}`);
    const dir = await history({ Dockerfile: dockerfile, 'yarn.lock': 'a' }, { 'yarn.lock': 'a\nwait' });
    const network = ['--network=host'];
    await git(writeFiles(dir, { 'yarn.lock': 'mine', untracked: '' }), 'add', 'yarn.lock');
    await build(dir, { args: network });
    const [before, temp] = [await snapshot(dir), tempDir()];

    const args = ['replay', dir, '--commits=1', `--frontend=${FRONTEND}`, ...network];
    const outcome = await dibble(args, { signal: interrupt.signal, env: { TMPDIR: temp } });
    await server.close();
    expect(outcome).toMatchObject({ status: 130, stderr: expect.stringContaining('[warm-up]') });
    expect([await snapshot(dir), readdirSync(temp)]).toEqual([before, []]);
    const next = await build(writeFiles(dir, { 'yarn.lock': 'mine\nmore' }), { args: network });
    expect(next.steps.find(({ name }) => name.includes('delta pass: RUN'))?.log).toContain('runs: 2');
  });

  test('--fresh empties only the disposable builder, and carries a layer cache', async (context) => {
    needsPrivateEngine(context);
    const dockerfile = seeded(
      `--mount=type=cache,target=/cache ${INSTALL}; ${PRUNE}; ls /cache > found; touch /cache/x`,
    );
    const dir = await history({ Dockerfile: dockerfile, 'yarn.lock': 'a' }, { readme: '' }, { 'yarn.lock': 'a\nb' });
    const marker = writeFiles(tempDir(), { Dockerfile: `FROM busybox\nRUN echo ${unique()}` });
    await build(marker);
    const engine = await startSecondEngine();
    context.onTestFinished(() => engine.stop());
    await build(marker, engine);

    const args = [dir, '--commits=2', '--fresh', '--disposable-builder=default'];
    const { status, commits } = await replay(args, engine);
    expect([status, ...commits.map(({ agree }) => agree)]).toEqual([0, true, true]);
    expect(commits[0].plain.ran.join()).not.toContain('RUN');
    expect(commits[1].dibble.steps).toMatchObject([{ tookDelta: true }]);
    expect(Math.min(commits[1].plain.cache ?? 0, commits[1].dibble.cache ?? 0)).toBeGreaterThan(0);
    expect((await build(marker, engine)).executed.join()).toContain('RUN');
    expect((await build(marker)).executed.join()).not.toContain('RUN');
  });

  test('--fresh removes a builder of its own that does not start, and says what to do', async (context) => {
    needsPrivateEngine(context);
    const dir = await history({ Dockerfile: 'FROM busybox' }, { a: '' });
    const state = () =>
      Promise.all([docker(['ps', '--all', '--quiet']), docker(['volume', 'ls']), docker(['buildx', 'ls'])]);
    const before = await state();
    const outcome = await dibble(['replay', dir, '--commits=1', '--fresh', '--driver-opt=image=busybox']);
    expect(outcome).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/could not start[\s\S]*--disposable-builder/),
    });
    expect(await state()).toEqual(before);
  });
});
