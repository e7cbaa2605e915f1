import { ReleaseError } from './errors.ts';
import { type RunOptions, type RunResult, runProgram } from './process.ts';

export class DockerError extends ReleaseError {
  readonly result: RunResult;

  constructor(action: string, result: RunResult) {
    super(`Could not ${action}: ${explainFailure(result)}`);
    this.result = result;
  }
}

/** Runs the `docker` client. A failure is in the result. */
export function docker(args: readonly string[], options?: RunOptions): Promise<RunResult> {
  return runProgram('docker', args, options);
}

/** Runs the `docker` client for its stdout. `action` completes "Could not ..." in the error. */
export async function dockerOrThrow(action: string, args: readonly string[], options?: RunOptions): Promise<string> {
  const result = await docker(args, options);
  if (result.status !== 'ok') throw new DockerError(action, result);
  return result.stdout;
}

/** One value for a buildx flag that takes CSV, such as `--output`. A comma in a field cannot start another. */
export function csvValue(fields: readonly string[]): string {
  return fields.map((field) => (/[",\r\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field)).join(',');
}

/** The fields of such a value. */
export function csvFields(value: string): string[] {
  return [...value.matchAll(/"((?:[^"]|"")*)"|[^,]+/g)].map((match) => match[1]?.replaceAll('""', '"') ?? match[0]);
}

function explainFailure({ status, stderr, exitCode }: RunResult): string {
  if (status === 'missing') return 'there is no `docker` on PATH. Install the Docker client and its buildx plugin.';
  if (status === 'aborted') return 'interrupted.';
  if (/unknown command: docker buildx|'buildx' is not a docker command/.test(stderr)) {
    return 'the Docker client has no buildx plugin. Install it (the package docker-buildx or docker-buildx-plugin).';
  }
  return stderr.trim() || `docker exited with status ${exitCode ?? 'unknown'}.`;
}
