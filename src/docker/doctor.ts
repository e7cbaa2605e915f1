import { connect } from 'node:net';
import { type RunOptions, type RunResult, runProgram } from '../base/system/process.ts';
import { isLocalName, UNSERVED_REPOSITORY } from '../protocol/frontend-names.ts';
import { adviceFor, INSTALL_BUILDX, provideFrontend } from './advice.ts';
import { readInspection } from './builder/inspection.ts';
import { buildsWithoutBuildx, explainFailure } from './client.ts';

export interface Finding {
  readonly subject: 'Docker' | 'buildx' | 'builder' | 'frontend';
  readonly detail: string;
  /** Absent when all is well. */
  readonly remedy?: string;
}

export interface Setup {
  readonly builder: string | undefined;
  readonly frontend: string;
}

/** The oldest that the tests run on. */
const OLDEST_BUILDX = [0, 13] as const;
const NEW_IN_OLDEST_BUILDX = 'dial-stdio';
/** A remote builder that does not answer keeps buildx waiting for 20 s, and a frontend may have to be pulled. */
const ANSWER_TIMEOUT_MS = 120_000;

/** Where Docker looks for a registry named `localhost`. */
const HTTPS_PORT = 443;

/** Only Dibble can parse it, and it builds nothing. */
const PROBE = 'FROM scratch AS unused\nCOPY --seed= a b\nFROM scratch\nLABEL probe=1\n';

type Ask = (args: readonly string[], options?: RunOptions) => Promise<RunResult>;

/** Checks each thing that a build needs, and stops at the first that is wrong, since the next depends on it. */
export async function* examine({ builder, frontend }: Setup): AsyncGenerator<Finding> {
  const env = builder === undefined ? {} : { BUILDX_BUILDER: builder };
  // Always through the client, as the user's own builds go.
  const ask: Ask = (args, options) =>
    runProgram('docker', args, { env, signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS), ...options });

  const client = await ask(['--version']);
  if (client.status !== 'ok') return yield fault('Docker', complaint(client), 'Install Docker again.');
  yield { subject: 'Docker', detail: client.stdout.trim().replace(/^Docker version |, build .*/g, '') };

  const buildx = await ask(['buildx', 'version']);
  if (buildx.status !== 'ok' && (await buildsWithoutBuildx())) {
    const detail = 'absent. Build with DOCKER_BUILDKIT=1. `dibble build`, `cache` and `verify` need buildx.';
    yield { subject: 'buildx', detail };
    return yield await tryFrontend(frontend, 'client', ask);
  }
  if (buildx.status !== 'ok') return yield fault('buildx', complaint(buildx), INSTALL_BUILDX);
  const [version = buildx.stdout.trim(), major, minor] = /(\d+)\.(\d+)\.\d+/.exec(buildx.stdout) ?? [];
  // A packager's build may say 0.0.0, or give only a commit.
  const isOld =
    Number(major) > 0 || Number(minor) > 0
      ? Number(major) === OLDEST_BUILDX[0] && Number(minor) < OLDEST_BUILDX[1]
      : !(await ask(['buildx', '--help'])).stdout.includes(NEW_IN_OLDEST_BUILDX);
  if (isOld) {
    return yield fault('buildx', `${version} is older than ${OLDEST_BUILDX.join('.')}.`, INSTALL_BUILDX);
  }
  yield { subject: 'buildx', detail: version };

  const report = await ask(['buildx', 'inspect', '--bootstrap']);
  const { name, driver, isRunning, error } = readInspection(report.stdout);
  if (!isRunning) return yield fault('builder', `Could not reach the builder: ${error ?? complaint(report)}`, '');
  yield { subject: 'builder', detail: `${name}, with the ${driver} driver` };

  yield await tryFrontend(frontend, driver === 'docker' ? 'engine' : 'outside', ask);
}

/** `client` is the engine's builder too, with no buildx before it. */
async function tryFrontend(name: string, builder: 'engine' | 'client' | 'outside', ask: Ask): Promise<Finding> {
  const subject = 'frontend';
  if (isLocalName(name)) {
    if (builder === 'outside') {
      const remedy =
        'Push it: `dibble frontend build --push --tag <registry>/dibble:1`, and name that in the syntax line. ' +
        'Or use the builder of Docker itself: `docker buildx use "$(docker context show)"`. `dibble build` needs neither.';
      return { subject, detail: `only Docker's own builder can see a local image such as ${name}.`, remedy };
    }
    if ((await ask(['image', 'inspect', '--', name])).status !== 'ok') {
      return { subject, detail: `the engine has no ${name}.`, remedy: provideFrontend(name) };
    }
  }
  const build =
    builder === 'client' ? ['build', '--quiet'] : ['buildx', 'build', '--progress=quiet', '--output=type=cacheonly'];
  const probe = await ask([...build, '-'], {
    input: `# syntax=${name}\n${PROBE}`,
    ...(builder === 'client' && { env: { DOCKER_BUILDKIT: '1' } }),
  });
  if (probe.status === 'ok') return { subject, detail: `${name} builds` };
  if (name.startsWith('localhost/') && (await listensOnLocalhost(HTTPS_PORT))) {
    const detail = `Docker asks the server on localhost:${HTTPS_PORT} for ${name} before it looks at its own images: ${complaint(probe)}`;
    const other = `${UNSERVED_REPOSITORY}:1`;
    const remedy =
      `Stop that server while you build, or use another name: \`docker tag ${name} ${other}\`, ` +
      `and begin the Dockerfile with \`# syntax=${other}\`.`;
    return { subject, detail, remedy };
  }
  return { subject, detail: `${name} does not work: ${complaint(probe)}`, remedy: provideFrontend(name) };
}

function listensOnLocalhost(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, 'localhost').once('error', () => resolve(false));
    socket.once('connect', () => resolve(Boolean(socket.destroy())));
  });
}

/** buildx ends its output with the error. */
function complaint(result: RunResult): string {
  if (result.status === 'aborted') return `there was no answer in ${ANSWER_TIMEOUT_MS / 1000} s.`;
  return explainFailure(result).replace(/^.*^ERROR: /ms, '');
}

function fault(subject: Finding['subject'], detail: string, otherwise: string): Finding {
  return { subject, detail, remedy: adviceFor(detail) ?? otherwise };
}
