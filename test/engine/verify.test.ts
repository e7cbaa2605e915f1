import { describe, expect, test } from 'vitest';
import { build } from '../support/build.ts';
import { makeContext, unique, writeFiles } from '../support/context.ts';
import { dibble, FRONTEND } from '../support/engine.ts';
import { docker } from '../support/process.ts';
import { commit, git, makeProject } from '../support/servers.ts';

const INSTALL = 'for name in $(cat yarn.lock); do mkdir -p lib/$name && echo $name > lib/$name/index; done';
const dockerfile = (command: string, rest = '') => `# syntax=${FRONTEND}
FROM busybox AS build
WORKDIR /app
COPY yarn.lock ./
RUN --seed --mount=type=cache,target=/cache,id=${unique()} ${command}
${rest}`;

async function verify(dir: string, ...args: string[]) {
  const outcome = await dibble(['verify', dir, '--json', ...args]);
  return { ...outcome, ...JSON.parse(outcome.stdout || '{}') };
}

describe('dibble verify', () => {
  test('names what a seed has left behind, and sets apart what is not its fault', async () => {
    const noise = 'cat /proc/sys/kernel/random/uuid > /stamp; touch /tmp/$(cat /stamp)';
    const dir = await makeProject({
      'web/Dockerfile': dockerfile(
        `${INSTALL}; ${noise}; mkdir -p node_modules/@$(head -n1 yarn.lock)`,
        'FROM busybox\nCOPY --delta --from=build / /all',
      ),
      'web/yarn.lock': 'old\nlog\nkept',
    });
    await commit(dir, { 'web/yarn.lock': 'kept\nnew' });
    const status = await git(dir, 'status', '--porcelain', '--ignored');
    const found = await verify(`${dir}/web`, '--from=HEAD~1', '--ignore=**/lib/log', '--tag=unused', '--target=build');
    expect(found).toMatchObject({
      status: 1,
      result: 'differ',
      differences: ['/app/lib/old', '/app/lib/old/index'].map((path) => ({
        path,
        kind: 'extra',
        cause: 'Dockerfile:5',
      })),
      ignored: [{ path: '/app/lib/log' }, { path: '/app/lib/log/index' }],
    });
    expect(found.harmless[0]).toMatchObject({ path: '/app/node_modules/@old', reason: 'an empty scope folder' });
    expect(found.unstable).toContainEqual({ path: '/stamp', kind: 'content' });
    expect(found.stderr).toContain('Leaving out --tag');
    expect(await git(dir, 'status', '--porcelain', '--ignored')).toBe(status);
    expect((await build(`${dir}/web`)).executed.join()).toContain('no seed (a first build');
  });

  test("checks the project's own seed, and leaves it and its cache mounts as they were", async () => {
    const command = `${INSTALL}; ls lib | grep -vxFf yarn.lock | (cd lib; xargs rm -rf); echo runs: $(echo >> /cache/runs; wc -l < /cache/runs)`;
    const dir = await makeProject({ Dockerfile: dockerfile(command), 'yarn.lock': 'a\nb' });
    const { tag } = await build(dir);
    const id = await docker(['inspect', '--format={{.Id}}', tag]);

    const unchanged = await dibble(['verify', dir]);
    expect([unchanged.status, unchanged.stdout]).toEqual([
      3,
      expect.stringMatching(/one pass.*\nNothing was proved.*--from/),
    ]);
    writeFiles(dir, { 'yarn.lock': 'b\nc' });
    expect(await verify(dir, '--build-arg=DIBBLE_SEED_MAX_AGE=0s')).toMatchObject({ status: 3, result: 'unproved' });
    const agreed = await dibble(['verify', dir]);
    expect([agreed.status, agreed.stdout]).toEqual([0, expect.stringContaining('agrees with a clean one')]);

    const next = await build(writeFiles(dir, { 'yarn.lock': 'd' }));
    // One run each for the seed, the aged build, the delta that was checked, and this build. None for the clean one.
    expect(next.steps.find(({ name }) => name.includes('delta pass: RUN'))?.log).toContain('runs: 4');
    expect(next.steps.map(({ name }) => name).join()).toContain('seed pass');
    expect(await docker(['inspect', '--format={{.Id}}', tag])).toBe(id);
  });

  test('on a builder with no seed, finds a commit that gives a delta pass', async () => {
    const dir = await makeProject({
      Dockerfile: dockerfile(`! grep broken yarn.lock && ${INSTALL}`),
      'yarn.lock': 'a',
    });
    const usable = await commit(dir, { 'yarn.lock': 'old\nkept' });
    const broken = await commit(dir, { 'yarn.lock': 'broken' });
    await commit(dir, { 'yarn.lock': 'kept' });
    await commit(dir, { README: 'not read' });
    const found = await verify(dir);
    expect(found).toMatchObject({ status: 1, result: 'differ', from: usable, tried: [broken] });
    expect(found.differences[0]).toMatchObject({ path: '/app/lib/old', kind: 'extra' });

    writeFiles(dir, { 'yarn.lock': 'kept\nnew' });
    expect(await verify(dir)).toMatchObject({ status: 0, result: 'agree', from: await git(dir, 'rev-parse', 'HEAD') });
  });

  test('exits 3 when it has proved nothing', async () => {
    const files = { Dockerfile: dockerfile(INSTALL), 'yarn.lock': 'a' };
    const dir = await makeProject(files);
    await commit(dir, { README: 'not read' });
    const unproved = { status: 3, result: 'unproved', tried: [] };
    expect(await verify(dir, '--from=HEAD~1')).toMatchObject(unproved);
    expect(await verify(makeContext(files))).toMatchObject(unproved);
    expect(await verify(makeContext({ Dockerfile: `# syntax=${FRONTEND}\nFROM busybox` }))).toMatchObject(unproved);
  });

  test('says what is wrong with a ref, a pattern, a frontend or the build', async () => {
    const dir = await makeProject({ Dockerfile: 'FROM busybox\nARG FAIL\nRUN test -z "$FAIL"' });
    const failure = async (...args: string[]) => {
      const { status, stderr } = await dibble(['verify', dir, ...args]);
      return `${status} ${stderr.trim().split('\n').slice(-2).join(' ')}`;
    };
    expect(await failure('--from=nowhere')).toMatch(/^1 .*has no commit "nowhere"/);
    expect(await failure('--ignore=[')).toMatch(/^2 .*bad pattern: "\["/);
    expect(await failure()).toMatch(/^1 .*frontend is not Dibble/);
    expect(await failure('--build-arg=FAIL=1')).toMatch(/^1 .*Could not build with seeds: the cause is above/);
  });
});
