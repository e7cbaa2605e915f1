import { CACHE_ARGS } from '../../protocol/cache-controls.ts';
import { LOCAL_IMAGES_ARG } from '../../protocol/names.ts';
import { SOURCES_ARG, type SourcesRequest } from '../../protocol/outside-sources.ts';
import { joinFields } from '../../syntax/csv.ts';
import type { Image } from '../../workspace/graph/image.ts';
import type { Settings } from '../config/settings.ts';
import { cacheRefFor, cacheSpecFor } from './cache-flags.ts';

// Every value is joined to its flag with `=`, so that none can be taken for a flag itself.
const flags = (name: string, values: Iterable<string> = []): string[] =>
  [...values].map((value) => `--${name}=${value}`);
const assignments = (values: ReadonlyMap<string, string>): string[] => [...values].map((pair) => pair.join('='));

/** What decides where a step runs. */
export function runArguments({ platform, network }: Settings): string[] {
  return [...flags('platform', platform), ...flags('network', network ? [network] : [])];
}

/**
 * What every `buildx build` of an image is given, but for its context. `parents` holds a named context's value for each parent.
 * A managed reference to an image outside the tree is pinned to itself: the hash covers no other source for it.
 */
export function sourceArguments(image: Image, settings: Settings, parents: ReadonlyMap<string, string>): string[] {
  const contexts = [...image.references].map(([reference, parent]) => {
    return `${reference}=${(parent && parents.get(parent)) ?? `docker-image://${reference}`}`;
  });
  const restore = settings.restore_caches?.map((ref) => cacheRefFor(ref, image.name)) ?? [];
  const unpushed = [...parents.values()].flatMap((value) => /^docker-image:\/\/([^@]+)$/.exec(value)?.[1] ?? []);
  return [
    ...runArguments(settings),
    ...flags('build-arg', assignments(settings.buildArgs)),
    ...flags('build-arg', restore.length > 0 ? [`${CACHE_ARGS.restore}=${restore.join(',')}`] : []),
    ...flags('build-arg', settings.pull && unpushed.length > 0 ? [`${LOCAL_IMAGES_ARG}=${unpushed.join(',')}`] : []),
    ...flags('build-context', contexts),
    ...flags('secret', settings.secret),
    ...flags('ssh', settings.ssh),
  ];
}

/** What the build of the image itself adds. */
export function imageArguments(image: Image, settings: Settings, labels: ReadonlyMap<string, string>): string[] {
  const scoped = (specs: readonly string[] = []) => specs.map((spec) => cacheSpecFor(spec, image.name));
  return [
    ...flags('target', image.target ? [image.target] : []),
    ...flags('build-arg', image.hasOutsideSources ? [`${SOURCES_ARG}=${JSON.stringify(sourcesRequestOf(image))}`] : []),
    ...flags('sbom', settings.sbom ? [settings.sbom] : []),
    ...flags('provenance', settings.provenance ? [settings.provenance] : []),
    ...(settings.pull ? ['--pull'] : []),
    ...flags('label', assignments(labels)),
    ...flags('cache-from', scoped(settings.cache_from)),
    ...flags('cache-to', scoped(settings.cache_to)),
  ];
}

function sourcesRequestOf({ references }: Image): SourcesRequest {
  const names = [...references.keys()];
  return {
    parents: names.filter((name) => references.get(name)),
    outsiders: names.filter((name) => !references.get(name)),
  };
}

export function outputArgument(fields: readonly string[], compression: Settings['compression']): string {
  return `--output=${joinFields([...fields, ...compressionFields(compression)])}`;
}

/** It is forced, or a layer from the cache would keep the compression that it was first exported with. */
export function compressionFields(compression: Settings['compression']): string[] {
  const needsOci = compression === 'zstd' || compression === 'estargz';
  return compression
    ? [`compression=${compression}`, 'force-compression=true', ...(needsOci ? ['oci-mediatypes=true'] : [])]
    : [];
}

export function pushFields(name: string, settings: Settings): string[] {
  return ['type=image', `name=${name}`, 'push=true', ...(settings.insecure_registry ? ['registry.insecure=true'] : [])];
}
