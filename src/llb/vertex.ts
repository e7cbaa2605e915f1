import type { MessageInitShape } from '@bufbuild/protobuf';
import type { Definition, LinuxResourcesSchema, OpSchema } from '../gen/llb_pb.ts';
import type { Mount } from './exec.ts';
import type { Platform } from './platform.ts';

/** A text that steps were compiled from. Locations in one file share one object. */
export interface MappedFile {
  readonly name: string;
  readonly bytes: Uint8Array;
  /** The graph that fetched the file, for provenance. */
  readonly definition?: Definition | undefined;
}

/** Whole lines, counted from 1, both ends included. */
export interface SourceLocation {
  readonly file: MappedFile;
  readonly startLine: number;
  readonly endLine: number;
}

export type ResourceLimits = MessageInitShape<typeof LinuxResourcesSchema>;

/** What is said about a step without changing its digest or its cache key. */
export interface StepInfo {
  /** The progress line. */
  readonly name?: string | undefined;
  readonly location?: SourceLocation | undefined;
  readonly ignoreCache?: boolean | undefined;
  /** False keeps the step's result out of `--cache-to`. */
  readonly exportCache?: boolean | undefined;
  /** Steps of one group share a progress line. A weak member does not make the line appear. */
  readonly group?: { readonly id: string; readonly name: string; readonly weak?: boolean } | undefined;
  readonly resources?: ResourceLimits | undefined;
}

/** One result of a vertex. Where it is `undefined`, it is the empty filesystem. */
export interface Output {
  readonly vertex: Vertex;
  readonly index: number;
}

/** Where inputs ended up. Equal inputs share a slot, which is known only once they have digests. */
export interface InputSlots {
  readonly count: number;
  of(input: Output | undefined): bigint;
}

export type OpBody = NonNullable<MessageInitShape<typeof OpSchema>['op']>;

export interface BuiltVertex {
  readonly kind: 'built';
  readonly inputs: readonly (Output | undefined)[];
  /** Gives equal inputs a slot each. */
  readonly repeatsInputs?: boolean | undefined;
  readonly platform?: Platform | undefined;
  readonly info: StepInfo;
  /** For a command: all that it mounts, with its root. */
  readonly mounts?: readonly Mount[] | undefined;
  body(slots: InputSlots): OpBody;
}

/** The result of a graph that somebody else marshalled. Its bytes pass through untouched. */
export interface ImportedVertex {
  readonly kind: 'imported';
  readonly definition: Definition;
  readonly digest: string;
}

export type Vertex = BuiltVertex | ImportedVertex;

/** The wire's value for "no input", "no output" and "no time". */
export const NONE = -1n;

/** What an op's digest, links and metadata add on the wire, beyond its name. */
export const OP_OVERHEAD = 300;
