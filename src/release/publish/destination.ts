import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { CommandError } from '../../base/errors.ts';
import { parseJson } from '../../base/json.ts';
import type { Resources } from '../../base/system/resources.ts';
import { saveAsLayout } from '../../docker/builder/layout.ts';
import type { Builder } from '../../docker/builder/open.ts';
import type { LocalStore } from '../../docker/local-store.ts';
import type { RegistryStore } from '../../docker/registry/client.ts';
import { type OutsideSources, SOURCES_KEY } from '../../protocol/outside-sources.ts';
import type { Image } from '../../workspace/graph/image.ts';
import { outputArgument, pushFields } from '../build/arguments.ts';
import type { Settings } from '../config/settings.ts';
import type { Published } from '../outcome.ts';
import { readSources } from './record.ts';

/** What buildx says it exported. */
export interface Exported {
  readonly manifestDigest: string;
  readonly configDigest: string | undefined;
  /** Only if the frontend was asked for them. */
  readonly sources: OutsideSources | undefined;
}

/** How an image gets from one kind of builder to its store. It arrives there with no tag: tagging is a step of its own. */
export interface Destination {
  /** `tag` is the one that the image will get. A builder may use it for a copy that is not in the store. */
  output(repository: string, tag: string | undefined, compression: Settings['compression']): string;
  /** Takes that copy's name away again. */
  disown(repository: string, tag: string): Promise<void>;
  /** Gives the image's digest in the registry. A builder that can push only tags uses `spareTag`. */
  upload(repository: string, exported: Exported, spareTag: string): Promise<string>;
  tag(repository: string, exported: Exported, tag: string): Promise<void>;
  /** Returns only if a tag that the registry has hidden can now be told from one that is absent. */
  reveal(image: Image, exported: Exported): Promise<void>;
  /** The value of the named context through which a child reads this image. */
  contextFor(parent: Published): Promise<string>;
}

export interface Stores {
  /** Absent with `--local-only`, unless `--push` is given too. */
  readonly registry: RegistryStore | undefined;
  readonly local: LocalStore;
}

export function destinationFor(
  builder: Builder,
  { registry, local }: Stores,
  settings: Settings,
  resources: Resources,
): Destination {
  const pinned = async ({ repository, digest }: Published) => `docker-image://${repository}@${digest}`;
  const inEngine = builder.driver === 'docker';
  if (registry && !inEngine) {
    return {
      output: (repository, _, compression) =>
        outputArgument([...pushFields(repository, settings), 'push-by-digest=true'], compression),
      disown: async () => {},
      upload: async (_, exported) => exported.manifestDigest,
      tag: (repository, exported, tag) => registry.tag(repository, exported.manifestDigest, tag),
      async reveal(image, exported) {
        if (registry.isHidden(image.repository, image.tag))
          await registry.checkReadable(image.repository, exported.manifestDigest);
      },
      contextFor: pinned,
    };
  }

  // The engine's builder cannot push by digest, so the image waits in the engine.
  const output: Destination['output'] = (repository, name, compression) => {
    if (!inEngine) return outputArgument(['type=docker'], compression);
    if (settings.local_only) return outputArgument(['type=image'], compression);
    // To tag an image that has no name makes the engine collect garbage, which holds up every build.
    const named = name ? [`name=${repository}:${name}`] : [];
    // Docker heeds `unpack` from version 29.
    return outputArgument(['type=image', ...named, 'unpack=false'], compression);
  };
  const tag: Destination['tag'] = async (repository, { manifestDigest, configDigest }, name) => {
    // The containerd store knows an image by its manifest, and the classic store by its config.
    await local.tag(repository, manifestDigest, name).catch(async (error: unknown) => {
      if (!configDigest || configDigest === manifestDigest) throw error;
      await local.tag(repository, configDigest, name);
    });
    if (registry) await local.transfer('push', repository, name, settings.push_timeout);
  };
  const reveal: Destination['reveal'] = async ({ repository, tag: wanted }, exported) => {
    if (!registry?.isHidden(repository, wanted)) return;
    // The engine pushes only tags, so it takes one that no other run can have.
    const probe = `dev-${randomBytes(8).toString('hex')}`;
    await tag(repository, exported, probe);
    await registry.checkReadable(repository, probe);
  };
  const disown: Destination['disown'] = async (repository, name) => {
    if (inEngine && !settings.local_only) await local.untag(repository, name);
  };
  const upload: Destination['upload'] = async (repository, exported, spareTag) => {
    await tag(repository, exported, spareTag);
    const digest = await registry?.digestOf(repository, spareTag);
    if (!digest) throw new CommandError(`${repository}:${spareTag} was pushed, but is not in the registry.`);
    return digest;
  };
  const common = { output, disown, upload, tag, reveal };
  if (registry) return { ...common, contextFor: pinned };
  // An image that was never pushed has no digest to be named by in the classic store.
  if (inEngine) return { ...common, contextFor: async (parent) => `docker-image://${parent.repository}:${parent.tag}` };

  const layouts = new Map<string, Promise<string>>();
  const contextFor = (parent: Published): Promise<string> => {
    const layout = layouts.get(parent.digest) ?? saveAsLayout(`${parent.repository}:${parent.tag}`, resources);
    layouts.set(parent.digest, layout);
    return layout;
  };
  return { ...common, contextFor };
}

export function readExported(metadataFile: string): Exported {
  const metadata = JSON.parse(readFileSync(metadataFile, 'utf8'));
  const configDigest = metadata['containerimage.config.digest'];
  const manifestDigest = metadata['containerimage.digest'] ?? configDigest;
  if (!manifestDigest) throw new CommandError('buildx did not report the digest of the image.');
  return { manifestDigest, configDigest, sources: readSources(parseJson(metadata[SOURCES_KEY] ?? '')) };
}
