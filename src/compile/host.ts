import type { Platform } from '../llb/platform.ts';
import type { OciStore, ResolveMode } from '../llb/sources.ts';
import type { State } from '../llb/state.ts';
import type { Dockerfile } from '../syntax/ast.ts';
import type { Diagnostic } from '../syntax/diagnostic.ts';
import type { Engine } from './engine.ts';
import type { Fact } from './facts.ts';
import type { Context } from './sources/context.ts';
import type { Reference } from './sources/reference.ts';

/** Everything that the compiler knows of the world. The frontend, the CLI and the tests each have their own. */
export interface Host {
  /** Whether the engine has an LLB capability, such as `mergeop`. */
  supports(capability: string): boolean;
  resolveImage(request: ImageRequest): Promise<ResolvedImage>;
  /** What `--build-context` puts in the place of a stage or an image. `name` is in its short form. */
  namedContext(name: string, platform: Platform): NamedContext | undefined;
  /** Gives undefined for a reference that is not managed. */
  findParent(reference: Reference): Promise<ParentSearch | undefined>;
  warn(warning: Diagnostic): void;
  observe?(fact: Fact): void;
  /** Absent where no file can be read, and then no cache mount is added. */
  contextFiles?(project: Project): ContextFiles;
  /** Absent where nothing can be run, as in `dibble llb`. */
  readonly engine?: Engine | undefined;
}

/** Paths are relative to the context. */
export interface ContextFiles {
  /** Gives undefined for anything but a file. */
  text(path: string): Promise<string | undefined>;
  /** The files whose names have one of these endings, but for `.git`, `node_modules` and what is ignored. */
  find(endings: readonly string[]): Promise<readonly string[]>;
}

export interface ImageRequest {
  readonly reference: string;
  readonly platform: Platform;
  readonly mode: ResolveMode;
  /** The progress line. */
  readonly name: string;
  readonly store?: OciStore | undefined;
}

export interface ResolvedImage {
  /** Differs from the request's when a source policy rewrote it. */
  readonly reference: string;
  readonly digest: string | undefined;
  /** JSON. */
  readonly config: string;
}

/** `label` names the context in progress lines. */
export type NamedContext = { readonly label: string } & (
  | { readonly kind: 'image'; readonly reference: string; rewrittenTo?(source: string): NamedContext }
  | { readonly kind: 'oci-layout'; readonly digest: string; readonly store: OciStore }
  | { readonly kind: 'files'; load(): Promise<Context> }
  /** The result of another build, such as a bake target. */
  | { readonly kind: 'input'; readonly state: State; readonly config: string | undefined }
);

/** A Dockerfile and its build context. */
export interface Project {
  readonly dockerfile: Dockerfile;
  /** Called only if a step reads the context. */
  context(): Promise<Context>;
}

/** One parent is always the same `project` object, which is how it comes to be compiled once. */
export type ParentSearch =
  | { readonly kind: 'found'; readonly name: string; readonly project: Project }
  | { readonly kind: 'missing'; readonly searched: string; readonly names: readonly string[] };
