// One build of `dibble verify`. It makes no image: the files come back as a stream.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CommandError, codeOf } from '../base/errors.ts';
import type { Resources } from '../base/system/resources.ts';
import { DockerError, withCause } from '../docker/client.ts';
import { VERIFY_ARG, VERIFY_KEY, type VerifyReply, type VerifyRequest } from '../protocol/verify.ts';
import type { Built } from './differences.ts';
import { readListing } from './listing.ts';

export interface VerifyBuild {
  /** Completes "Could not build ...". */
  readonly what: string;
  readonly request: VerifyRequest;
  readonly context: string;
  /** For `docker buildx build`. */
  readonly args: readonly string[];
  readonly discardsFiles?: boolean;
}

/** Docker works, and the build itself has failed. */
export class BuildFailedError extends CommandError {}

export async function runBuild(
  { what, request, context, args, discardsFiles }: VerifyBuild,
  { scratch, signal }: Resources,
): Promise<Built & VerifyReply> {
  const metadataFile = join(scratch, 'metadata.json');
  const own = [
    `--build-arg=${VERIFY_ARG}=${request.mode}:${request.id}`,
    `--output=${discardsFiles ? 'type=cacheonly' : 'type=tar,dest=-'}`,
    `--metadata-file=${metadataFile}`,
    '--provenance=false',
  ];
  const child = spawn('docker', ['buildx', 'build', ...args, ...own, '--', context], {
    stdio: ['ignore', 'pipe', 'inherit'],
    signal,
  });
  const [listing, exit] = await Promise.allSettled([
    readListing(child.stdout).finally(() => child.stdout.resume()),
    once(child, 'close'),
  ]);
  if (exit.status === 'rejected' || exit.value[0] !== 0) {
    const status = exit.status === 'rejected' && codeOf(exit.reason) === 'ENOENT' ? 'missing' : 'failed';
    const result = await withCause({ status, exitCode: child.exitCode ?? undefined, stdout: '', stderr: '' });
    if (status === 'missing' || result.stderr) throw new DockerError(`build ${what}`, result);
    throw new BuildFailedError(`Could not build ${what}: the cause is above.`);
  }
  if (listing.status === 'rejected') throw listing.reason;
  return { files: listing.value, ...replyIn(JSON.parse(readFileSync(metadataFile, 'utf8'))) };
}

/** `metadata` is what buildx has written to its `--metadata-file`. */
export function replyIn(metadata: Readonly<Record<string, unknown>>): VerifyReply {
  const reply = metadata[VERIFY_KEY];
  if (typeof reply === 'string') return JSON.parse(reply);
  throw new CommandError(
    "This Dockerfile's frontend is not Dibble, or is an older one. `dibble init` adds the syntax line, and `dibble frontend build` renews the image.",
  );
}
