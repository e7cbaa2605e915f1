import type { MessageInitShape } from '@bufbuild/protobuf';
import type { Compiled } from '../compile/compile.ts';
import { type Image, imageJson, platformJson } from '../compile/image/config.ts';
import type { BuildOptions } from '../compile/options.ts';
import type { AttestationSchema, Ref, ResultSchema } from '../gen/gateway_pb.ts';
import { normalizePlatform, type Platform, platformId } from '../llb/platform.ts';
import { type OutsideSources, SOURCES_KEY, SOURCES_LABEL } from '../protocol/outside-sources.ts';
import { type SeededStepReport, VERIFY_KEY, type VerifyReply } from '../protocol/verify.ts';

export type Result = MessageInitShape<typeof ResultSchema>;
export type Attestation = MessageInitShape<typeof AttestationSchema>;

/** One platform's image, ready for the engine to export. */
export interface PlatformResult extends Pick<Compiled, 'image' | 'baseConfig' | 'epoch'> {
  readonly options: BuildOptions;
  readonly ref: Ref;
  readonly seededSteps?: readonly SeededStepReport[] | undefined;
  readonly layouts?: readonly string[] | undefined;
  readonly mounts?: readonly string[] | undefined;
  readonly attestations?: readonly Attestation[] | undefined;
}

/** The key of a platform in a result. */
export function resultId({ targetPlatform, buildPlatform }: BuildOptions): string {
  return platformId(normalizePlatform(targetPlatform ?? buildPlatform));
}

export function imageResult(platforms: readonly PlatformResult[], sources?: OutsideSources): Result {
  const noted = sources && JSON.stringify(sources);
  const listed = platforms.map((result) => ({
    ID: resultId(result.options),
    Platform: platformJson(exported(result)),
  }));
  const metadata: Record<string, string | undefined> = { 'refs.platforms': JSON.stringify({ Platforms: listed }) };
  const attestations: Record<string, { attestation: Attestation[] }> = {};
  const refs: Record<string, Ref> = {};
  for (const { options, ref, image, baseConfig, epoch, attestations: own = [] } of platforms) {
    const id = resultId(options);
    const suffix = options.multiPlatform ? `/${id}` : '';
    metadata[`containerimage.config${suffix}`] = imageJson(noted ? withLabel(image, SOURCES_LABEL, noted) : image);
    metadata[`containerimage.base.config${suffix}`] = baseConfig;
    metadata['source.date.epoch'] ??= epoch?.toString();
    if (own.length > 0) attestations[id] = { attestation: [...own] };
    refs[id] = ref;
  }
  metadata[SOURCES_KEY] = noted;
  const [first] = platforms;
  if (first?.options.verify) metadata[VERIFY_KEY] = JSON.stringify(verifyReply(platforms));
  const result: Result['result'] =
    first && !first.options.multiPlatform ? { case: 'ref', value: first.ref } : { case: 'refs', value: { refs } };
  return { result, metadata: asBytes(metadata), attestations };
}

function withLabel(image: Image, name: string, value: string): Image {
  return { ...image, config: { ...image.config, Labels: new Map(image.config.Labels).set(name, value) } };
}

function verifyReply(platforms: readonly PlatformResult[]): VerifyReply {
  return {
    configs: Object.fromEntries(platforms.map(({ options, image }) => [resultId(options), imageJson(image)])),
    steps: platforms.flatMap(({ seededSteps = [] }) => seededSteps),
    layouts: platforms.flatMap(({ layouts = [] }) => layouts),
    mounts: [...new Set(platforms.flatMap(({ mounts = [] }) => mounts))],
  };
}

/** A result that is only text, as a subrequest gives. */
export function textResult(metadata: Readonly<Record<string, string>>): Result {
  return { result: { case: 'ref', value: {} }, metadata: asBytes(metadata) };
}

function asBytes(texts: Readonly<Record<string, string | undefined>>): Record<string, Uint8Array> {
  return Object.fromEntries(
    Object.entries(texts).flatMap(([key, text]) => (text === undefined ? [] : [[key, Buffer.from(text)]])),
  );
}

/** A Windows image runs only on its base's version of the system, so the index says which that is. */
function exported({ options, image }: PlatformResult): Platform {
  const asked = normalizePlatform(options.targetPlatform ?? options.buildPlatform);
  if (asked.os !== image.platform.os) return asked;
  return {
    ...asked,
    osVersion: asked.osVersion ?? image.platform.osVersion,
    osFeatures: asked.osFeatures ?? image.platform.osFeatures,
  };
}
