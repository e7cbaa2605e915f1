import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { build } from '../support/build.ts';
import { makeContext, tempDir, unique } from '../support/context.ts';
import { FRONTEND, REGISTRY } from '../support/engine.ts';
import { readImage } from '../support/image.ts';
import { docker, mustRun, run } from '../support/process.ts';
import { commit, git, makeRepository, serveFiles, serveGit } from '../support/servers.ts';
import { needsPrivateEngine } from '../support/skips.ts';
import { loadToolchain } from '../support/toolchains/index.ts';

const [pod] = parse(readFileSync('examples/kubernetes/job.yaml', 'utf8')).spec.template.spec.containers;
const programs = (await run('sh', ['-c', 'command -v buildkitd && command -v buildctl'])).stdout.trim().split('\n');

/** Debian's setuid tools work only with CAP_SYS_ADMIN, which a pod lacks. With file capabilities they need none. */
async function standIn(): Promise<string> {
  const Dockerfile = `FROM ${await loadToolchain('rootless')}
RUN --network=none cd /usr/bin && chmod u-s newuidmap newgidmap && setcap cap_setuid=ep newuidmap cap_setgid=ep newgidmap`;
  return (await build({ Dockerfile }, { frontend: 'default' })).tag;
}

/** Runs the Job's container as it is written, in Docker: its user, its profiles, its volumes and its script. */
async function runJob(values: Record<string, string>): Promise<string> {
  const { runAsUser, runAsGroup, seccompProfile, appArmorProfile } = pod.securityContext;
  const sources = { state: tempDir(), credentials: makeContext({ 'config.json': '{}' }) };
  for (const folder of Object.values(sources)) chmodSync(folder, 0o777);
  const { status, output } = await run('docker', [
    ...['run', '--rm', '--network=host', `--user=${runAsUser}:${runAsGroup}`],
    `--security-opt=seccomp=${seccompProfile.type.toLowerCase()}`,
    `--security-opt=apparmor=${appArmorProfile.type.toLowerCase()}`,
    ...pod.env.map(({ name, value }) => `--env=${name}=${values[name] ?? value}`),
    ...pod.volumeMounts.map(
      ({ name, mountPath, readOnly }) => `--volume=${sources[name]}:${mountPath}:${readOnly ? 'ro' : 'rw'}`,
    ),
    ...programs.map((path) => `--volume=${path}:/usr/local/bin/${path.split('/').at(-1)}:ro`),
    ...[await standIn(), ...pod.command, ...pod.args],
  ]);
  expect(status, output).toBe(0);
  return output;
}

async function push(image: string, name: string): Promise<string> {
  await docker(['tag', image, name]);
  await docker(['push', name]);
  return name;
}

test('the Job builds from git and from an archive, and the next Job has its layers and caches', async (context) => {
  needsPrivateEngine(context);
  context.skip(programs.length < 2, 'needs buildkitd and buildctl on PATH');
  const registry = `${REGISTRY}/${unique()}`;
  const settings = { FRONTEND: await push(FRONTEND, `${registry}/dibble:1`), IMAGE: `${registry}/shop` };
  const repository = await makeRepository({
    Dockerfile: `# syntax=localhost/dibble:1
FROM ${await push('busybox', `${registry}/busybox`)}
COPY --seed=@main list.txt /
RUN --mount=type=cache,target=/cache cat list.txt >> /cache/seen && cp /cache/seen /seen && cat list.txt >> /passes
`,
    'list.txt': 'main\n',
  });
  await git(repository, 'switch', '--create', 'branch');
  await commit(repository, { 'list.txt': 'branch\n' });
  const { url } = await serveGit(repository);
  const built = async (TAG: string, CONTEXT: string) => {
    await runJob({ ...settings, TAG, CONTEXT });
    await docker(['pull', `${settings.IMAGE}:${TAG}`]);
    const { text } = await readImage(`${settings.IMAGE}:${TAG}`);
    return { passes: text('/passes'), seen: text('/seen') };
  };

  expect(await built('main', `${url}#main`)).toEqual({ passes: 'main\n', seen: 'main\n' });
  // Had the seed pass run again, or the cache started empty, `seen` would have main twice, or not at all.
  expect(await built('branch', `${url}#branch`)).toEqual({ passes: 'main\nbranch\n', seen: 'main\nbranch\n' });

  await commit(repository, { 'list.txt': 'archive\n' });
  const archive = join(tempDir(), 'shop.tar.gz');
  await mustRun('git', ['archive', '--output', archive, 'HEAD'], { cwd: repository });
  const files = await serveFiles({ 'shop.tar.gz': readFileSync(archive) });
  // An archive has no repository, so it has no seed.
  expect(await built('archive', `${files.url}/shop.tar.gz`)).toEqual({
    passes: 'archive\n',
    seen: 'main\nbranch\narchive\n',
  });
});
