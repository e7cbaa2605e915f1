// Puts a save of cache mounts under its tag. It replaces nothing but the save that it was merged with.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../../base/errors.ts';
import type { Resources } from '../../base/system/resources.ts';
import { parseReference } from '../../compile/sources/reference.ts';
import { BrokenImage, RegistryStore } from '../../docker/registry/client.ts';
import { splitRepository } from '../../docker/registry/names.ts';
import { CACHE_ARGS, CACHE_TARGETS, NOTHING_REPLACED } from '../../protocol/cache-controls.ts';
import { SAVE_LABEL } from '../../protocol/saved-caches.ts';
import { joinFields } from '../../syntax/csv.ts';
import { readExported } from './destination.ts';

const MOST_ROUNDS = 6;

export interface SaveToImage extends Resources {
  readonly ref: string;
  readonly env: NodeJS.ProcessEnv;
  readonly insecure: boolean | undefined;
  readonly driver: string;
  /** More fields for buildx's `--output`. */
  readonly outputFields: readonly string[];
  /** Runs `buildx build` with these arguments too. */
  build(args: readonly string[]): Promise<void>;
}

export async function saveToImage(save: SaveToImage): Promise<void> {
  const { repository, tag = 'latest' } = parseReference(save.ref);
  const registry = new RegistryStore(splitRepository(repository).host, save);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const replaced = await registry.digestOf(repository, tag);
    if (replaced) await requireSave(registry, repository, replaced, save.ref);
    const digest = await upload(save, repository, tag, replaced);
    if (registry.isHidden(repository, tag)) await registry.checkReadable(repository, digest);

    // A registry cannot lock a tag. So we look again just before the write, and once another's would have landed.
    const start = performance.now();
    if ((await registry.digestOf(repository, tag)) !== replaced) continue;
    if (digest === replaced) return;
    await registry.tag(repository, digest, tag);
    await sleep(2 * (performance.now() - start), undefined, { signal: save.signal });
    if ((await registry.digestOf(repository, tag)) === digest) return;
  }
  throw new CommandError(`Other saves keep replacing ${save.ref}. Save again when they have ended.`);
}

async function requireSave(registry: RegistryStore, repository: string, digest: string, ref: string): Promise<void> {
  const stored = await registry.read(repository, digest).catch((error: unknown) => {
    if (!(error instanceof BrokenImage)) throw error;
  });
  if (stored?.images.length && stored.images.every(({ labels }) => SAVE_LABEL in labels)) return;
  throw new CommandError(
    `${ref} exists, and is not a save of caches, so it is left as it is. Use a tag of its own, such as :caches.`,
  );
}

async function upload(
  save: SaveToImage,
  repository: string,
  tag: string,
  replaced: string | undefined,
): Promise<string> {
  // The engine's builder can push only tags.
  const place =
    save.driver === 'docker'
      ? [`name=${repository}:${tag.slice(0, 100)}-dibble-upload`]
      : [`name=${repository}`, 'push-by-digest=true'];
  const fields = [
    'type=image',
    ...place,
    'push=true',
    ...(save.insecure ? ['registry.insecure=true'] : []),
    ...save.outputFields,
  ];
  const metadata = join(mkdtempSync(join(save.scratch, 'save-')), 'metadata.json');
  await save.build([
    `--target=${CACHE_TARGETS.save}`,
    `--build-arg=${CACHE_ARGS.replace}=${replaced ? `${repository}@${replaced}` : NOTHING_REPLACED}`,
    `--output=${joinFields(fields)}`,
    `--metadata-file=${metadata}`,
  ]);
  return readExported(metadata).manifestDigest;
}
