import { fromBinary, type JsonValue, toJson } from '@bufbuild/protobuf';
import { digestOf } from '../base/digest.ts';
import { dotString } from '../base/dot.ts';
import { type Definition, type Op, OpMetadataSchema, OpSchema } from '../gen/llb_pb.ts';

interface DecodedOp {
  readonly digest: string;
  readonly op: Op;
}

function decodeSteps(definition: Definition): DecodedOp[] {
  return definition.def.map((bytes) => ({ digest: digestOf(bytes), op: fromBinary(OpSchema, bytes) }));
}

/** One entry for each op, inputs first. The last has no body, and points at the result. */
export function definitionToJson(definition: Definition): JsonValue[] {
  return decodeSteps(definition).map(({ digest, op }) => {
    const metadata = definition.metadata[digest];
    const locations = (definition.Source?.locations[digest]?.locations ?? []).map(({ sourceIndex, ranges }) => ({
      file: definition.Source?.infos[sourceIndex]?.filename ?? '',
      startLine: ranges[0]?.start?.line ?? 0,
      endLine: ranges.at(-1)?.end?.line ?? 0,
    }));
    return {
      digest,
      op: toJson(OpSchema, op),
      metadata: metadata ? toJson(OpMetadataSchema, metadata) : {},
      locations,
    };
  });
}

const SHAPES = { source: 'ellipse', exec: 'box', file: 'note', merge: 'invtriangle', diff: 'triangle' } as const;

export function definitionToDot(definition: Definition): string {
  const lines = decodeSteps(definition).flatMap(({ digest, op: { op, inputs } }) => {
    if (!op.case) return [];
    const label = definition.metadata[digest]?.description['llb.customname'] ?? op.case;
    return [
      `  ${dotString(digest)} [label=${dotString(label)} shape=${SHAPES[op.case]}];`,
      ...inputs.map((input) => `  ${dotString(input.digest)} -> ${dotString(digest)};`),
    ];
  });
  return ['digraph llb {', ...lines, '}'].join('\n');
}
