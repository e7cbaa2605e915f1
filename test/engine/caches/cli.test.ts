import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildOnly } from '../../support/caches.ts';
import { makeContext, tempDir, unique } from '../../support/context.ts';
import { dibble, REGISTRY } from '../../support/engine.ts';
import { docker } from '../../support/process.ts';
import { needsPrivateEngine } from '../../support/skips.ts';

test('ls, save, clear, restore and export work on the caches of a plain Dockerfile', async (testContext) => {
  needsPrivateEngine(testContext);
  const namespace = unique();
  const cwd = makeContext({
    Dockerfile: `FROM busybox
      RUN --mount=type=cache,id=big,target=/one head -c 1500000 /dev/zero > /one/zeros # ${namespace}
      RUN --mount=type=cache,id=big,target=/two --mount=type=cache,target=/small,uid=7 mkdir /small/a; echo hi > /small/a/b`,
  });
  await buildOnly(cwd, { frontend: 'default', buildArgs: { BUILDKIT_CACHE_MOUNT_NS: namespace } });
  const flags = ['--builder', await docker(['context', 'show']), '--build-arg', `BUILDKIT_CACHE_MOUNT_NS=${namespace}`];
  const cache = async (...args: string[]) => {
    const result = await dibble(['cache', ...args, ...flags], { cwd });
    expect(result.status, result.output).toBe(0);
    return result;
  };
  const [folder, image, exported] = [join(tempDir(), 'my caches'), `${REGISTRY}/${unique()}`, join(tempDir(), 'new')];

  const [table] = await Promise.all([cache('ls'), cache('save', image)]);
  expect(table.output.split('\n')).toEqual([
    'ID      TARGET      SIZE    FILES  USED BY',
    '/small  /small      3 B     1      Dockerfile:3',
    'big     /one, /two  1.5 MB  1      Dockerfile:2, Dockerfile:3',
    '',
  ]);

  await cache('clear', 'big');
  const [json] = await Promise.all([cache('ls', '--json'), cache('save', folder)]);
  const use = (line: number, target: string) => ({ file: 'Dockerfile', line, target });
  expect(JSON.parse(json.stdout)).toEqual([
    { id: '/small', files: 1, bytes: 3, uses: [use(3, '/small')] },
    { id: 'big', files: 0, bytes: 0, uses: [use(2, '/one'), use(3, '/two')] },
  ]);

  await cache('clear', '/small');
  const { stderr } = await cache('restore', `./absent,${folder},${image}`);
  expect(stderr).toContain('./absent does not exist');
  expect(stderr).toContain('restore /small from folder-1');
  expect(stderr).toContain(`restore big from ${image}`);
  await cache('export', '/small', exported);
  expect(readdirSync(exported, { recursive: true })).toEqual(['a', 'a/b']);
  expect(readFileSync(join(exported, 'a/b'), 'utf8')).toBe('hi\n');
});

test.concurrent.for([
  [['export', 'npn', 'out'], 1, 'no cache id "npn" (did you mean npm?)'],
  [['export', 'npm', '.'], 1, '. is not empty'],
  [['save', 'caches'], 2, 'For a folder, write ./caches'],
  [['clear', ''], 2, "Expected a cache's id"],
  [['ls', 'nowhere'], 1, 'there is no Dockerfile in'],
  [['ls', '--builder', 'absent'], 1, 'no builder "absent" found'],
] as const)('cache %j says what is wrong', async ([args, status, message]) => {
  const cwd = makeContext({ Dockerfile: 'FROM busybox\nRUN --mount=type=cache,id=npm,target=/npm true' });
  const result = await dibble(['cache', ...args], { cwd });
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
  expect(readdirSync(cwd)).toEqual(['Dockerfile']);
});
