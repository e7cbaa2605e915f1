import { adviceFor, INSTALL_BUILDX, provideFrontend } from './advice.ts';
import { readInspection } from './builder/inspection.ts';
import { explainFailure } from './docker.ts';
import { type RunOptions, type RunResult, runProgram } from './process.ts';

export interface Finding {
  readonly subject: 'Docker' | 'buildx' | 'builder' | 'frontend';
  readonly detail: string;
  /** Absent when all is well. */
  readonly remedy?: string;
}

export interface Patient {
  readonly builder: string | undefined;
  readonly frontend: string;
}

/** The oldest that the tests run on. */
const OLDEST_BUILDX = [0, 13] as const;
/** A remote builder that does not answer keeps buildx waiting for 20 s, and a frontend may have to be pulled. */
const PATIENCE_MS = 120_000;

/** Only Dibble can parse it, and it builds nothing. */
const PROBE = 'FROM scratch AS unused\nCOPY --seed= a b\nFROM scratch\n';

type Ask = (args: readonly string[], options?: RunOptions) => Promise<RunResult>;

/** Checks each thing that a build needs, and stops at the first that is wrong, since the next depends on it. */
export async function* examine({ builder, frontend }: Patient): AsyncGenerator<Finding> {
  const env = builder === undefined ? {} : { BUILDX_BUILDER: builder };
  // Always through the client, as the user's own builds go.
  const ask: Ask = (args, options) =>
    runProgram('docker', args, { env, signal: AbortSignal.timeout(PATIENCE_MS), ...options });

  const client = await ask(['--version']);
  if (client.status !== 'ok') return yield fault('Docker', complaint(client), 'Install Docker again.');
  yield { subject: 'Docker', detail: client.stdout.trim().replace(/^Docker version |, build .*/g, '') };

  const buildx = await ask(['buildx', 'version']);
  if (buildx.status !== 'ok') return yield fault('buildx', complaint(buildx), INSTALL_BUILDX);
  const [version = buildx.stdout.trim(), major, minor] = /(\d+)\.(\d+)\.\d+/.exec(buildx.stdout) ?? [];
  if (Number(major) === OLDEST_BUILDX[0] && Number(minor) < OLDEST_BUILDX[1]) {
    return yield fault('buildx', `${version} is older than ${OLDEST_BUILDX.join('.')}.`, INSTALL_BUILDX);
  }
  yield { subject: 'buildx', detail: version };

  const report = await ask(['buildx', 'inspect', '--bootstrap']);
  const { name, driver, isRunning, error } = readInspection(report.stdout);
  if (!isRunning) return yield fault('builder', `Could not reach the builder: ${error ?? complaint(report)}`, '');
  yield { subject: 'builder', detail: `${name}, with the ${driver} driver` };

  yield await tryFrontend(frontend, driver === 'docker', ask);
}

async function tryFrontend(name: string, isEngine: boolean, ask: Ask): Promise<Finding> {
  const subject = 'frontend';
  if (name.startsWith('localhost/')) {
    if (!isEngine) {
      const remedy =
        'Push it: `dibble frontend build --push --tag <registry>/dibble:1`, and name that in the syntax line. ' +
        "Or use Docker's own builder: `docker buildx use default`. `dibble build` needs neither.";
      return { subject, detail: `only Docker's own builder can see a local image such as ${name}.`, remedy };
    }
    if ((await ask(['image', 'inspect', '--', name])).status !== 'ok') {
      return { subject, detail: `the engine has no ${name}.`, remedy: provideFrontend(name) };
    }
  }
  const build = [
    'buildx',
    'build',
    '--progress=quiet',
    '--output=type=cacheonly',
    `--build-arg=BUILDKIT_SYNTAX=${name}`,
  ];
  const probe = await ask([...build, '-'], { input: PROBE });
  if (probe.status === 'ok') return { subject, detail: `${name} builds` };
  return { subject, detail: `${name} does not work: ${complaint(probe)}`, remedy: provideFrontend(name) };
}

/** buildx ends its output with the error. */
function complaint(result: RunResult): string {
  if (result.status === 'aborted') return `there was no answer in ${PATIENCE_MS / 1000} s.`;
  return explainFailure(result).replace(/^.*^ERROR: /ms, '');
}

function fault(subject: Finding['subject'], detail: string, otherwise: string): Finding {
  return { subject, detail, remedy: adviceFor(detail) ?? otherwise };
}
