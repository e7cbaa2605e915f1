import { create, type MessageInitShape, toBinary } from '@bufbuild/protobuf';
import { digestOf } from '../base/digest.ts';
import {
  type Definition,
  DefinitionSchema,
  type OpMetadataSchema,
  OpSchema,
  type PlatformSchema,
} from '../gen/llb_pb.ts';
import { sortedRecord } from './order.ts';
import type { Platform } from './platform.ts';
import { SourceMap } from './source-map.ts';
import type { State } from './state.ts';
import { type BuiltVertex, NONE, OP_OVERHEAD, type Output, type StepInfo, type Vertex } from './vertex.ts';
import { inputsFirst } from './walk.ts';

type Metadata = MessageInitShape<typeof OpMetadataSchema>;

export interface Marshalled {
  readonly definition: Definition;
  /** The digest under which the engine reports each step. */
  readonly digests: ReadonlyMap<Vertex, string>;
}

export function encodePlatform(platform: Platform): MessageInitShape<typeof PlatformSchema> {
  const { os, architecture, variant, osVersion, osFeatures } = platform;
  return {
    OS: os,
    Architecture: architecture,
    Variant: variant,
    OSVersion: osVersion,
    OSFeatures: osFeatures?.slice(),
  };
}

/** Equal graphs give equal bytes. `onGrowth` hears the size so far after each op, and may throw to stop the work. */
export function marshal(state: State, onGrowth?: (bytes: number) => void): Marshalled {
  const digests = new Map<Vertex, string>();
  if (!state.output) return { definition: create(DefinitionSchema), digests };
  const ops = new Map<string, Uint8Array>();
  const metadata = new Map<string, Metadata>();
  const sourceMap = new SourceMap();
  let size = 0;

  for (const vertex of inputsFirst(state.output.vertex)) {
    if (vertex.kind === 'imported') {
      const { def, metadata: known, Source: source } = vertex.definition;
      for (const bytes of def.slice(0, -1)) ops.set(digestOf(bytes), bytes);
      for (const [digest, entry] of Object.entries(known)) if (ops.has(digest)) metadata.set(digest, entry);
      if (source) sourceMap.import(source);
      digests.set(vertex, vertex.digest);
      continue;
    }
    const bytes = encodeOp(vertex, digests);
    const digest = digestOf(bytes);
    digests.set(vertex, digest);
    size += ops.has(digest) ? 0 : bytes.length + (vertex.info.name?.length ?? 0) + OP_OVERHEAD;
    onGrowth?.(size);
    ops.set(digest, bytes);
    // Two stages can ask for one op. It runs again if either says so.
    const ignoreCache = vertex.info.ignoreCache || metadata.get(digest)?.ignoreCache;
    metadata.set(digest, encodeMetadata({ ...vertex.info, ignoreCache }));
    sourceMap.add(digest, vertex.info.location);
  }

  const result = { digest: digests.get(state.output.vertex), index: BigInt(state.output.index) };
  const def = [...ops.values(), toBinary(OpSchema, create(OpSchema, { inputs: [result] }))];
  const definition = create(DefinitionSchema, { def, metadata: sortedRecord(metadata), Source: sourceMap.finish() });
  return { definition, digests };
}

function encodeOp(vertex: BuiltVertex, digests: ReadonlyMap<Vertex, string>): Uint8Array {
  const keyOf = (input: Output): string => `${digests.get(input.vertex)}/${input.index}`;
  const slots = new Map<string, bigint>();
  const inputs = [];
  for (const input of vertex.inputs) {
    if (!input || (slots.has(keyOf(input)) && !vertex.repeatsInputs)) continue;
    slots.set(keyOf(input), BigInt(inputs.length));
    inputs.push({ digest: digests.get(input.vertex), index: BigInt(input.index) });
  }
  const op = vertex.body({ count: inputs.length, of: (input) => (input && slots.get(keyOf(input))) ?? NONE });
  const platform = vertex.platform && encodePlatform(vertex.platform);
  // Go writes a oneof after the other fields. Doing the same gives an op the digest that it has under Docker.
  return Buffer.concat([
    toBinary(OpSchema, create(OpSchema, { inputs, platform, constraints: {} })),
    toBinary(OpSchema, create(OpSchema, { op })),
  ]);
}

function encodeMetadata(info: StepInfo): Metadata {
  return {
    ignoreCache: info.ignoreCache,
    description: info.name === undefined ? {} : { 'llb.customname': info.name },
    exportCache: info.exportCache === undefined ? undefined : { Value: info.exportCache },
    progressGroup: info.group,
    linuxResources: info.resources,
  };
}

/** Of the step that makes a state, and so of all below it. The empty filesystem has none. */
export function definitionDigestOf(state: State): string | undefined {
  return [...marshal(state).digests.values()].at(-1);
}
