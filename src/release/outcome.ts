import type { Image } from '../workspace/graph/image.ts';
import type { TestSuite } from './goss/results.ts';

export type Status = 'built' | 'unchanged' | 'failed' | 'tests failed' | 'skipped' | 'interrupted';

/** How one image's part of a run ended. */
export interface Outcome {
  readonly image: Image;
  readonly status: Status;
  /** One line: why it failed, or was skipped. */
  readonly detail?: string;
  /** Set when children may build on the image. */
  readonly published?: Published;
  /** For a new image. It is stored when all are built, so that no child waits for it. */
  readonly receipt?: string | undefined;
  /** The digest behind each tag of `--release` and `--tag`. It is another where the tag holds more platforms. */
  readonly releaseTags?: ReadonlyMap<string, string>;
  readonly build?: BuildRecord;
}

export interface Published {
  readonly repository: string;
  readonly tag: string;
  readonly digest: string;
}

export interface BuildRecord {
  /** Milliseconds since the epoch. */
  readonly startedAt: number;
  readonly endedAt: number;
  readonly log: readonly string[];
  readonly suites: readonly TestSuite[];
}

export function succeeded({ status }: Outcome): boolean {
  return status === 'built' || status === 'unchanged';
}

/** "2 built, 5 unchanged" */
export function tally(outcomes: readonly Outcome[]): string {
  const order: Status[] = ['built', 'unchanged', 'failed', 'tests failed', 'skipped', 'interrupted'];
  return order
    .map((status) => ({ status, count: outcomes.filter((outcome) => outcome.status === status).length }))
    .filter(({ count }) => count > 0)
    .map(({ status, count }) => `${count} ${status === 'tests failed' ? 'with failed tests' : status}`)
    .join(', ');
}

export function duration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  return seconds < 60 ? `${(ms / 1000).toFixed(1)}s` : `${Math.floor(seconds / 60)}m${seconds % 60}s`;
}
