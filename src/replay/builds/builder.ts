// The builder that a replay runs on.
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError, messageOf } from '../../base/errors.ts';
import type { Resources } from '../../base/system/resources.ts';
import { type Builder, openBuilder } from '../../docker/builder/open.ts';
import { dockerOrThrow } from '../../docker/client.ts';

export type BuilderRequest =
  /** It keeps its cache, and is never pruned. With no name, it is the one that buildx has selected. */
  | { readonly kind: 'warm'; readonly name: string | undefined }
  /** The user allows it to be emptied. */
  | { readonly kind: 'disposable'; readonly name: string }
  /** One that lasts for this run. `create` holds the arguments for `buildx create`. */
  | { readonly kind: 'own'; readonly create: readonly string[] };

export interface ReplayBuilder extends Builder {
  /** Empties its cache before a build. Only a builder that is ours to empty has this. */
  readonly empty?: () => Promise<void>;
}

const RELEASE_WAIT = { times: 20, milliseconds: 250 } as const;

export async function openReplayBuilder(request: BuilderRequest, resources: Resources): Promise<ReplayBuilder> {
  const builder = await (request.kind === 'own'
    ? openOwnBuilder(request.create, resources)
    : openBuilder({ kind: 'existing', name: request.name }, resources));
  if (builder.driver === 'docker') await checkImageStore(resources.signal);
  return request.kind === 'warm' ? builder : { ...builder, empty: () => emptyCache(builder, resources.signal) };
}

async function openOwnBuilder(create: readonly string[], resources: Resources): Promise<Builder> {
  try {
    return await openBuilder({ kind: 'temporary', driver: 'docker-container', create }, resources);
  } catch (error) {
    throw new CommandError(
      `--fresh could not start a builder of its own. ${messageOf(error).replace('Could not reach the builder: ', '')}\n` +
        'Name its image with --driver-opt image=<image>, or name a builder that may be emptied with --disposable-builder.',
    );
  }
}

async function checkImageStore(signal: AbortSignal): Promise<void> {
  const status = await dockerOrThrow('reach Docker', ['info', '--format={{json .DriverStatus}}'], { signal });
  if (status.includes('io.containerd.snapshotter')) return;
  throw new CommandError(
    "This builder has Docker's classic image store, which cannot export an image's layers without keeping the image.\n" +
      'Make another with `docker buildx create --name replay`, and add --builder replay. Or turn on the containerd image store.',
  );
}

/** The engine lets go of a build's records a moment after the build, and a prune leaves those that are held. */
async function emptyCache({ env }: Builder, signal: AbortSignal): Promise<void> {
  for (let round = 0; round < RELEASE_WAIT.times; round++) {
    await dockerOrThrow('empty the builder', ['buildx', 'prune', '--all', '--force'], { env, signal });
    const usage = await dockerOrThrow('empty the builder', ['buildx', 'du', '--verbose'], { env, signal });
    // The engine can hold an empty record for good, which no build can use.
    if (!/^Size:\s+(?!0B)\S/m.test(usage)) return;
    await sleep(RELEASE_WAIT.milliseconds, undefined, { signal });
  }
  throw new CommandError('Could not empty the builder: some of its cache stays in use. Stop its other builds first.');
}
