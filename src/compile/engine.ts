// What the compiler may ask of a running engine.
import type { Platform } from '../llb/platform.ts';
import type { State } from '../llb/state.ts';

export interface Engine {
  /** The work is done when a file is first read. */
  solve(state: State, signal?: AbortSignal): Promise<Files>;
  /** Like `solve`, but no imported cache takes part. */
  fetch(state: State): Promise<Files>;
  /** The frontend's own image, in which the helper runs, and the platform that it is for. */
  helper(): { readonly root: State; readonly platform: Platform };
}

export interface FileEntry {
  readonly name: string;
  readonly kind: 'file' | 'folder' | 'link' | 'other';
  /** Only for a link. */
  readonly target?: string | undefined;
  readonly size: number;
  /** The nine permission bits. */
  readonly mode: number;
  /** `uid:gid`. */
  readonly owner: string;
  /** It has no special mode bit and no extended attribute. */
  readonly isPlain: boolean;
  /** Of its last change, in seconds since 1970, to the millisecond. */
  readonly time: number;
}

/** A solved filesystem. A path that does not exist gives undefined, and a step that fails throws. */
export interface Files {
  /** Does the work now. */
  evaluate(): Promise<void>;
  /** The whole file, or its first `most` bytes. */
  read(path: string, most?: number): Promise<Uint8Array | undefined>;
  isFolder(path: string): Promise<boolean>;
  /** May throw an `UnlistableFolder`. */
  list(path: string): Promise<FileEntry[] | undefined>;
}

export class UnlistableFolder extends Error {
  constructor(path: string, cause: unknown) {
    super(`the engine cannot list ${path}, which has too many entries or a name that is not UTF-8`, { cause });
  }
}

/** For a `catch`, where there is a way to do without the list. */
export function unlessUnlistable(error: unknown): undefined {
  if (!(error instanceof UnlistableFolder)) throw error;
}

export async function evaluate(engine: Engine, state: State): Promise<void> {
  await (await engine.solve(state)).evaluate();
}

export function builds(engine: Engine, state: State): Promise<boolean> {
  return evaluate(engine, state).then(
    () => true,
    () => false,
  );
}
