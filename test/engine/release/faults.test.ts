import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tempDir, unique } from '../../support/context.ts';
import { run } from '../../support/process.ts';
import { dockerfile, makeTree, relayRegistry } from '../../support/release.ts';
import { serve } from '../../support/servers.ts';
import { needsPrivateEngine } from '../../support/skips.ts';

/** Lets a test hold RUN steps at a known point. */
async function checkpoint() {
  const waiting = new Map();
  const entry = (name) => {
    if (!waiting.has(name)) {
      const events = {};
      events.reached = new Promise((resolve) => (events.reach = resolve));
      events.opened = new Promise((resolve) => (events.open = resolve));
      waiting.set(name, events);
    }
    return waiting.get(name);
  };
  const server = await serve(async (request, response) => {
    entry(request.url.slice(1)).reach();
    await entry(request.url.slice(1)).opened;
    response.end(unique());
  });
  return { at: entry, step: (name) => `ADD ${server.url}/${name} /${name}` };
}

const groupIsAlive = async (pid) =>
  (await run('ps', ['-o', 'stat=', '-g', String(pid)])).stdout.split('\n').some((state) => /^[^Z]/.test(state));

test('a child starts while an unrelated image is still building, and Ctrl-C leaves nothing behind', async (context) => {
  needsPrivateEngine(context);
  const { at, step } = await checkpoint();
  const tree = makeTree({
    'slow/Dockerfile': dockerfile('a-slow', 'scratch', step('slow')),
    'base/Dockerfile': dockerfile('base', 'scratch', 'COPY Dockerfile /'),
    'child/Dockerfile': dockerfile('child', '@base', step('child')),
    'last/Dockerfile': dockerfile('last', '@child'),
  });
  const TMPDIR = tempDir();
  const build = tree.start(['--rate-limit=2'], { env: { TMPDIR } });
  await Promise.all([at('slow').reached, at('child').reached]);
  process.kill(build.pid, 'SIGINT');
  expect(await build.ended).toMatchObject({ status: 130, stderr: expect.stringContaining('1 built, 3 interrupted') });
  expect([readdirSync(TMPDIR), await groupIsAlive(build.pid)]).toEqual([[], false]);
  expect([await tree.tags('a-slow'), await tree.tags('child')]).toEqual([[], []]);
});

test('killed while it pushes, a second run finishes the job', async () => {
  let kill: (() => void) | undefined;
  const relay = await relayRegistry((request) => {
    if (!kill || request.method !== 'PUT' || !request.url.includes('/child/manifests/')) return false;
    kill();
    request.destroy();
    return true;
  });
  const tree = makeTree(
    {
      'base/Dockerfile': dockerfile('base', 'scratch', 'COPY Dockerfile /a'),
      'child/Dockerfile': dockerfile('child', '@base', 'COPY Dockerfile /b'),
    },
    { host: relay.host },
  );
  const build = tree.start(['--release']);
  kill = () => process.kill(-build.pid, 'SIGKILL');
  expect((await build.ended).status).toBeNull();
  kill = undefined;
  expect(await tree.tags('child')).not.toContain('latest');

  const second = await tree.build(['--release']);
  expect(second.status, second.stderr).toBe(0);
  expect(second.built).not.toContain('base');
  const [base, child] = [await tree.image('base', 'latest'), await tree.image('child', 'latest')];
  expect(child.layers.slice(0, -1)).toEqual(base.layers);
  expect(child.digest).toBe((await tree.image('child', await tree.hashOf('child'))).digest);
});
