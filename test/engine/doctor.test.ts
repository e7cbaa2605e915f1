import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { createServer } from 'node:https';
import { expect, test } from 'vitest';
import { makeContext, tempDir, unique } from '../support/context.ts';
import { dibble, FRONTEND, isOldEngine, isPrivateEngine, REGISTRY } from '../support/engine.ts';
import { docker, mustRun } from '../support/process.ts';
import { NO_DOCKER, serveBuildKit } from '../support/release.ts';
import { selfSigned } from '../support/servers.ts';
import { needsPrivateEngine } from '../support/skips.ts';

test('all is well', async () => {
  const { status, stdout } = await dibble(['doctor', '--frontend', FRONTEND]);
  expect(stdout).toMatch(
    /^ok +Docker +\d+\..*\nok +buildx +\d+\..*\nok +builder .*docker driver\nok +frontend .* builds\n$/,
  );
  expect(status).toBe(0);
});

test.for([
  ['cat', /ok +buildx +0\.0\.0/, 0],
  ['grep -v dial-stdio', /FAIL +buildx .* is older than/, 1],
] as const)('a buildx with no version is judged by its commands, through %s', async ([filter, line, status]) => {
  const real = await mustRun('sh', ['-c', 'command -v docker']);
  const script = `#!/bin/sh
[ "$*" = "buildx version" ] && exec echo github.com/docker/buildx v0.0.0+unknown
[ "$*" = "buildx --help" ] || exec ${real.trim()} "$@"
${real.trim()} "$@" | ${filter}`;
  const bin = makeContext({ docker: script });
  chmodSync(`${bin}/docker`, 0o755);
  const env = { PATH: `${bin}:${process.env.PATH}` };
  expect(await dibble(['doctor', '--frontend', FRONTEND], { env })).toMatchObject({
    status,
    stdout: expect.stringMatching(line),
  });
});

const cwd = makeContext({ Dockerfile: 'FROM scratch\nLABEL name=a\n' });

test.for([
  ['Docker', { PATH: tempDir() }, /Install it: .*get-docker/],
  ['buildx', { DOCKER_CONFIG: tempDir() }, /Install it: .*buildx/],
  ['builder', NO_DOCKER, /Start Docker: `/],
  ['builder', { BUILDX_BUILDER: 'absent' }, /`docker buildx use "\$\(docker context show\)"`/],
] as const)('every command gives the same advice for %s, with %j', async ([subject, env, advice], { skip }) => {
  skip(subject === 'buildx' && !isPrivateEngine, 'buildx may be installed for the whole system');
  const doctor = await dibble(['doctor'], { env });
  const remedy = doctor.stdout.trim().split('\n').at(-1);
  expect(doctor).toMatchObject({ status: 1, stderr: '', stdout: expect.stringContaining(`FAIL  ${subject} `) });
  expect(remedy).toMatch(advice);

  const builder = 'BUILDX_BUILDER' in env ? ['--builder=absent'] : [];
  for (const args of [
    ['frontend', 'build'],
    ['cache', 'ls'],
    ['build', '--local-only', ...builder],
  ]) {
    const { status, stderr } = await dibble(args, { env, cwd });
    expect(stderr).toContain(remedy);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(status).toBe(1);
  }
});

test('a frontend that is absent, or is not Dibble, gets the command that builds it', async () => {
  const absent = `${REGISTRY}/absent/dibble:1`;
  const remedy = `Build it: \`dibble frontend build --tag ${absent} --push\`.`;
  const [local, remote, other, build] = await Promise.all([
    dibble(['doctor', '--frontend=localhost/dibble:0']),
    dibble(['doctor', `--frontend=${absent}`]),
    dibble(['doctor', '--frontend=busybox']),
    dibble(['build', '--local-only', `--frontend=${absent}`], { cwd }),
  ]);
  expect(local.stdout).toContain(
    'has no localhost/dibble:0.\n\nBuild it: `dibble frontend build --tag localhost/dibble:0`.',
  );
  expect(remote.stdout).toContain(remedy);
  expect(build.stderr).toContain(remedy);
  expect(other.stdout).toContain('FAIL  frontend  busybox does not work');
  expect([local, remote, other, build].map(({ status }) => status)).toEqual([1, 1, 1, 1]);
});

test('a builder outside the engine needs a pushed frontend', async () => {
  const buildkit = await serveBuildKit();
  const env = { BUILDX_CONFIG: tempDir() };
  await docker(['buildx', 'create', '--name=far', '--driver=remote', buildkit.address], { env });
  const { stdout } = await dibble(['doctor', '--builder=far'], { env });
  buildkit.close();
  expect(stdout).toMatch(/far, with the remote driver\nFAIL +frontend .*\n\nPush it: `dibble frontend build --push/);
});

test('a web server on localhost is named as the cause, and the remedy works', async (context) => {
  needsPrivateEngine(context);
  // Other tests use the default name meanwhile, and must get the answer of a server that has no such image.
  const name = `${unique('localhost/page')}:1`;
  const server = createServer(await selfSigned(), ({ url }, response) =>
    url.includes('/page-')
      ? response.writeHead(200, { 'content-type': 'text/html', 'content-length': 6 }).end('<html>')
      : response.writeHead(404).end(),
  );
  await once(server.listen(443, '127.0.0.1'), 'listening');
  context.onTestFinished(() => void server.close());
  await docker(['tag', FRONTEND, name]);
  const { stdout } = await dibble(['doctor', `--frontend=${name}`]);
  // The classic store takes the local image without asking.
  if (isOldEngine) return expect(stdout).toContain(`ok    frontend  ${name} builds`);
  expect(stdout).toContain('the server on localhost:443');
  const [, command, other] = /`docker (tag \S+ (\S+))`/.exec(stdout);
  await docker(command.split(' '));
  expect((await dibble(['doctor', `--frontend=${other}`])).status).toBe(0);
});
