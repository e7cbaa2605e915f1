import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tempDir } from '../../support/context.ts';
import { serveFaultyImages } from '../../support/faulty-images.ts';
import { checkpoint, dockerfile, groupIsAlive, makeTree, relayRegistry } from '../../support/release.ts';
import { needsPrivateEngine } from '../../support/skips.ts';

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
  const env = { TMPDIR: tempDir() };
  const build = tree.start(['--release'], { env });
  kill = () => process.kill(-build.pid, 'SIGKILL');
  expect((await build.ended).status).toBeNull();
  kill = undefined;
  expect(await tree.tags('child')).not.toContain('latest');
  expect(readdirSync(env.TMPDIR)).toHaveLength(1);

  const second = await tree.build(['--release'], { env });
  expect(readdirSync(env.TMPDIR)).toEqual([]);
  expect(second.status, second.stderr).toBe(0);
  expect(second.built).not.toContain('base');
  const [base, child] = [await tree.image('base', 'latest'), await tree.image('child', 'latest')];
  expect(child.layers.slice(0, -1)).toEqual(base.layers);
  expect(child.digest).toBe((await tree.image('child', await tree.hashOf('child'))).digest);
});

test('a push that the registry refuses, drops or leaves hanging ends with its cause, and a temporary error is retried', async () => {
  let refusals = 1;
  const faults = {
    hangs: () => true,
    resets: (request) => request.destroy(),
    denies: (_, response) => response.writeHead(401, { 'www-authenticate': 'Basic realm="test"' }).end(),
    limits: (_, response) => response.writeHead(429).end(),
    breaks: (_, response) => response.writeHead(500).end(),
    recovers: (_, response) => refusals-- > 0 && response.writeHead(503).end(),
  };
  const relay = await relayRegistry(
    (request, response) => request.method === 'POST' && faults[request.url.split('/')[3]](request, response),
  );
  const files = Object.keys(faults).map((name) => [`${name}/Dockerfile`, dockerfile(name, 'scratch')]);
  const tree = makeTree(Object.fromEntries(files), { host: relay.host });
  const { status, stderr, built } = await tree.build(['--push-timeout=15', '--rate-limit=6']);
  expect([status, built], stderr).toEqual([1, ['recovers']]);
  expect(stderr).toMatch(/^hangs: failed: The transfer had not ended after 15 s/m);
  // The two image stores word some of these differently.
  const causes = {
    denies: 'no basic auth credentials|unauthorized',
    resets: 'EOF|reset',
    limits: '429 Too Many Requests|toomanyrequests',
    breaks: '500 Internal Server Error',
  };
  for (const [name, cause] of Object.entries(causes)) {
    expect(stderr).toMatch(new RegExp(`^${name}: failed: Could not push .*(${cause})`, 'm'));
  }
  await relay.close();
});

test("a base image's layer that never arrives fails that image, and no other", async (context) => {
  needsPrivateEngine(context);
  const server = await serveFaultyImages();
  context.onTestFinished(server.close);
  const tree = makeTree({
    'stuck/Dockerfile': dockerfile('stuck', `${server.host}/layer`, 'COPY Dockerfile /'),
    'free/Dockerfile': dockerfile('free', 'scratch', 'COPY Dockerfile /'),
  });
  const { status, stderr, built } = await tree.build(['--local-only', '--push-timeout=3']);
  expect([status, built], stderr).toEqual([1, ['free']]);
  expect(stderr).toMatch(/^stuck: failed: The download of a layer stood still for 3 s/m);
});

test('no folder, label, build arg or setting reaches a shell or is taken for a flag', async () => {
  const odd = '--help $(touch ran); `touch ran`, "a"=b';
  const tree = makeTree({
    [`${odd}/Dockerfile`]: dockerfile('base', 'scratch', 'ARG WORD', 'LABEL word=$WORD', 'COPY Dockerfile /'),
    '-f/Dockerfile': dockerfile('child', '@base'),
  });
  const env = { DIB_BUILD_ARG: `WORD=${odd}`, GITHUB_REPOSITORY: 'acme/images', GITHUB_ACTOR: odd };
  const result = await tree.build(['--release'], { env });
  expect(result, result.stderr).toMatchObject({ status: 0, built: ['base', 'child'] });
  const { labels } = await tree.image('child', 'latest');
  expect(labels).toMatchObject({ word: odd, 'org.opencontainers.image.authors': odd });
  expect(readdirSync(tree.dir, { recursive: true }).filter((path) => /(^|\/)ran$/.test(path))).toEqual([]);

  for (const key of ['BUILDER', 'FRONTEND', 'SECRET', 'REGISTRY_URL', 'PLACEHOLDER_TAG', 'BUILDKIT_HOST']) {
    const refused = await tree.build(['--only=base'], { env: { [`DIB_${key}`]: '--help' } });
    expect([key, refused.status, /Usage:/.test(refused.output)]).toEqual([key, 1, false]);
  }
});
