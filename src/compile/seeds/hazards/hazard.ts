import type { Distribution } from '../../../protocol/seeds.ts';

/** A manifest among a step's inputs. A side that lacks it has undefined. */
export interface Manifest {
  /** For a message. */
  readonly label: string;
  readonly seed: string | undefined;
  readonly today: string | undefined;
}

/** What a hazard may ask of a step whose manifests have changed. */
export interface SeededStep {
  /** The text of its commands. */
  readonly commands: string;
  /** Those whose name matches. */
  manifests(name: RegExp, which: 'changed' | 'all'): Promise<Manifest[]>;
  /** A path in a download cache that the seed pass has left, and that may reach the image unasked. */
  shippedDownload(): Promise<string | undefined>;
  /** What Python has installed after the seed pass. */
  distributions(): Promise<readonly Distribution[]>;
}

/** Knows a change of a manifest that one kind of tool gets wrong, and says why the step must run from clean. */
export type Hazard = (step: SeededStep) => Promise<string | undefined>;

export type Json = Readonly<Record<string, unknown>>;

/** A file that does not parse is the tool's to refuse. */
export function parseManifest(text: string | undefined): Json {
  try {
    return Object(JSON.parse(text ?? ''));
  } catch {
    return {};
  }
}

/** Without the comma that a line gains when another is added below it. */
export function linesOf(text: string | undefined): string[] {
  return (text ?? '').split('\n').flatMap((line) => line.trim().replace(/,$/, '') || []);
}

/** Whether `whole` has all of `part`, in its order. An entry that has moved to another section is thus missed. */
export function isSubsequence(part: readonly string[], whole: readonly string[]): boolean {
  let found = 0;
  for (const item of whole) if (item === part[found]) found++;
  return found >= part.length;
}
