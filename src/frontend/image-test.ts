import { joinPath } from '../base/paths.ts';
import type { Compiled } from '../compile/compile.ts';
import { DEFAULT_PATH } from '../compile/image/config.ts';
import type { BuildOptions } from '../compile/options.ts';
import { loadNamedContext } from '../compile/sources/named.ts';
import { parseReference } from '../compile/sources/reference.ts';
import type { Source } from '../compile/sources/source.ts';
import type { Mount } from '../llb/exec.ts';
import type { Platform } from '../llb/platform.ts';
import { State } from '../llb/state.ts';
import { TEST_ARG, TEST_CONTEXTS, type TestRequest } from '../protocol/image-test.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import type { Job } from './job.ts';
import { resultId } from './result.ts';

/** Runs the requested test in the finished image. The step is no part of the result, but its failure is the build's. */
export async function testImage(job: Job, compiled: Compiled, options: BuildOptions): Promise<void> {
  const request = job.engine.options.parse(`build-arg:${TEST_ARG}`, TEST_ARG, readRequest);
  if (!request) return;
  const wanted = options.targetPlatform ?? options.buildPlatform;
  const load = async (name: string, platform: Platform): Promise<Source> => {
    const context = job.host.namedContext(name, platform);
    if (!context) throw new BuildError('option', `DIBBLE_TEST needs the named context ${name}`);
    const source = await loadNamedContext(context, parseReference(name), platform, { host: job.host, options });
    source.reader?.read('/');
    return source;
  };
  // A FROM would run the image's triggers.
  const { state, image } = request.isPublished ? await load(TEST_CONTEXTS.image, wanted) : compiled;
  const [{ state: files }, { state: from }] = await Promise.all([
    load(TEST_CONTEXTS.files, image.platform),
    load(TEST_CONTEXTS.tools, image.platform),
  ]);
  const search = { kind: 'copy', from, destination: '/', wildcard: true, allowEmptyWildcard: true } as const;
  const tools = State.scratch.file(
    request.tools.map((source) => ({ ...search, source, followSymlinks: true })),
    { name: `[internal] prepare ${request.name}` },
  );
  // What a container has and a build step lacks.
  const prepare = { name: `[internal] prepare a container for ${request.name}` };
  const data = `${options.sandbox?.hostname || 'buildkitsandbox'}\n`;
  const hostname = State.scratch.file([{ kind: 'mkfile', path: '/hostname', mode: 0o644, data }], prepare);
  const volumes = [...image.config.Volumes].map(
    (path) => ({ kind: 'mkdir', path: joinPath('/', path), mode: 0o755, parents: true }) as const,
  );
  const container = volumes.length > 0 ? state.file(volumes, prepare) : state;
  const mounts: Mount[] = [
    { kind: 'bind', target: '/.dibble/test', from: files },
    { kind: 'bind', target: '/.dibble/tools', from: tools },
    { kind: 'bind', target: '/etc/hostname', from: hostname, source: '/hostname' },
  ];
  const { Env, User, WorkingDir } = image.config;
  const user = await runnableUser(User, state, job);
  const env = Env.some((entry) => entry.startsWith('PATH=')) ? Env : [...Env, DEFAULT_PATH];
  const { network, extraHosts } = options.sandbox ?? {};
  const command = { args: request.command, platform: image.platform, workdir: WorkingDir || '/' };
  // A cached step prints nothing, and the results are read from what it prints.
  const info = {
    name: `[${options.multiPlatform ? `${resultId(options)} ` : ''}test] ${request.name}`,
    ignoreCache: true,
  };
  const tested = container.run({ ...command, env, user, mounts, network, extraHosts }, info);
  await (await job.engine.solve(tested.root)).evaluate();
}

/** `docker run` takes a bare uid in an image with no /etc/passwd, and gives it group 0. A build step does not. */
async function runnableUser(user: string, root: State, { engine }: Job): Promise<string> {
  if (!/^\d+$/.test(user)) return user;
  return (await (await engine.solve(root)).read('/etc/passwd', 1)) ? user : `${user}:0`;
}

function readRequest(json: string): TestRequest {
  const request = JSON.parse(json);
  if (![1, 2].includes(request?.version))
    throw new Error('it is for another release of Dibble. Upgrade the frontend image');
  return request;
}
