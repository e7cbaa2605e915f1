/** What the compiler and the helper's seed verbs say to each other. Both ship in one image, so it has no version. */

import { createHash } from 'node:crypto';

/** Where the helper finds its mounts. */
export const SEED_MOUNTS = {
  /** The files to look at, or the folder that holds a repository. Where there are several, a folder of numbers. */
  input: '/seed/input',
  /** Out: the seed's files, laid out as in their source. Where there are several, a folder of numbers. */
  files: '/seed/files',
  /** Out: REPORT_FILE and LISTING_FILE, or LEDGER_FILE. */
  report: '/seed/report',
  /** The stage before any COPY of the seeded step. */
  base: '/seed/base',
  /** The stage after COPY of the seed's files. */
  before: '/seed/before',
  /** The stage after COPY of today's files. */
  today: '/seed/today',
  /** In and out: what is brought up to date. */
  target: '/seed/target',
  /** The stage after the seed pass, where that is not the target. */
  passed: '/seed/passed',
  /** A folder of numbers for each of `seed` and `today`: the step's bind mounts. */
  binds: '/seed/binds',
  /** Holds SURVEY_FILE. */
  survey: '/seed/survey',
  /** A cache mount, through which one step gives files to the next without becoming part of its key. */
  handover: '/seed/handover',
} as const;

export const REPORT_FILE = 'report.json';
/** An array of FileRecord. */
export const LISTING_FILE = 'listing.json';
export const LEDGER_FILE = 'ledger.json';
/** What a seed pass has written, with sizes and times. Only the helper reads it. */
export const SURVEY_FILE = 'survey.json.gz';

/** Where a delta pass finds the files of its plan. Under /dev, a mount leaves no trace in the layer. */
export const SCRIPT_FOLDER = '/dev/.dibble';
/** A tmpfs in which those scripts note that they have run to their end. They may keep other files there too. */
export const NOTES_FOLDER = '/dev/.dibble-notes';

/** The most that `RUN --seed` keeps of one source. docs/seeds.md states it. */
export const MOST_INPUT = { files: 100_000, bytes: 512 * 1024 * 1024 } as const;

/** The parts of one COPY, or of a bind mount, that decide which files it reads. */
export interface Selection {
  readonly sources: readonly string[];
  readonly parents: boolean;
  readonly exclude: readonly string[];
}

export interface ScanRequest {
  readonly selections: readonly Selection[];
  /** The folder of the input, or of the commit, that plays the part of the build context. */
  readonly folder: string;
  readonly ignore: readonly string[];
  /** Read a commit of the repository at this path of the input, instead of the input's own files. */
  readonly git?: { readonly gitdir: string; readonly ref: string };
  /** Write the selected files to SEED_MOUNTS.files, owned by root and with git's two modes. */
  readonly extract: boolean;
  /** Take the files as they are: with `.git`, owners, modes and attributes, and within MOST_INPUT. */
  readonly exact?: boolean;
  /** Take every file for a program, as a client on Windows does. */
  readonly isAllExecutable?: boolean;
}

export interface FileRecord {
  /** In its source, free of symlinks. */
  readonly path: string;
  readonly kind: 'file' | 'folder' | 'link' | 'special';
  readonly mode: number;
  /** `uid:gid`. */
  readonly owner: string;
  /** A file's digest, a link's target or a device's number. */
  readonly content: string;
  /** A digest of the extended attributes, if there are any. */
  readonly attributes?: string | undefined;
}

export interface SelectionSummary {
  /** Covers what git would keep: names, kinds, contents and executable bits. */
  readonly digest: string;
  /** For each source, whether anything matches it. */
  readonly found: readonly boolean[];
  /** What lands right in the destination. Absent if that is a great deal. */
  readonly names: readonly string[] | undefined;
}

export interface Scan {
  readonly kind: 'scan';
  /** Covers the whole listing. */
  readonly digest: string;
  readonly selections: readonly SelectionSummary[];
  readonly commit?: string;
  /** A `.git` that was left out. */
  readonly repository?: string | undefined;
}

export type ScanReport =
  | Scan
  | { readonly kind: 'fault'; readonly reason: string }
  | { readonly kind: 'too-large' }
  | { readonly kind: 'no-repository' }
  /** `.git` is a file that points elsewhere, as in a linked worktree or a submodule. */
  | { readonly kind: 'linked' }
  | {
      readonly kind: 'no-commit';
      readonly reason: string;
      readonly hint?: string | undefined;
      readonly origin?: string;
    };

const MOST_NAMES = 200;

export function hashOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex');
}

/** Each entry is a path below the destination, and what lands there. */
export function summarize(
  copied: readonly (readonly [to: string, record: FileRecord])[],
  found: readonly boolean[],
): SelectionSummary {
  const prints = copied.map(([to, { kind, mode, content }]) => [to, kind, kind === 'file' && mode & 0o100, content]);
  const names = new Set(copied.map(([to]) => to.split('/', 1)[0] ?? ''));
  return { digest: hashOf(prints), found, names: names.size > MOST_NAMES ? undefined : [...names] };
}

/** Puts records in the order of a listing, and sums them up. */
export function toListing(records: Iterable<FileRecord>): { listing: FileRecord[]; digest: string } {
  const listing = [...records].sort((a, b) => (a.path < b.path ? -1 : 1));
  const fields = listing.map(({ path, kind, mode, owner, content, attributes }) => [
    path,
    kind,
    mode,
    owner,
    content,
    attributes,
  ]);
  return { listing, digest: hashOf(fields) };
}

/** Where a COPY writes, or what a bind mount shows. */
export interface Destination {
  /** Absolute. */
  readonly path: string;
  /** The entries in it that may be inputs. Absent for all. */
  readonly names?: readonly string[] | undefined;
}

export interface DeltaRequest {
  readonly destinations: readonly Destination[];
  /** Set for a bind mount, which has no base and is not the stage. */
  readonly isMount: boolean;
  /** Follow every change of mode and owner, as `RUN --seed` promises. */
  readonly exact: boolean;
  readonly workdir: string;
  /** Only there to be part of the cache key. */
  readonly salt: string;
}

export interface PackRequest {
  /** Names the seed, and its file in SEED_MOUNTS.handover. */
  readonly id: string;
  /** For each input, what to take, and the digest that the compiler has decided on. */
  readonly inputs: readonly { readonly selections: readonly Selection[]; readonly digest: string }[];
}

/** One RUN of a seeded step. */
export interface RunDescription {
  readonly args: readonly string[];
  readonly env: readonly string[];
  readonly workdir: string;
  readonly user: string;
}

/** Asks whether the tools that we know can start from a seed, and has the files made ready if so. */
export interface CarryRequest {
  readonly runs: readonly RunDescription[];
  /** The step has `--seed`, so its unknown commands are trusted. */
  readonly isFlagged: boolean;
  /** The targets of the bind mounts, by their number in SEED_MOUNTS.binds. */
  readonly binds: readonly string[];
  readonly otherMounts: readonly string[];
  /** How the paths start that may reach the image. */
  readonly shippedPrefixes: readonly string[];
  /** Only there to be part of the cache key. */
  readonly salt: string;
}

export type CarryReport =
  | { readonly kind: 'clean'; readonly reason: string }
  | {
      readonly kind: 'delta';
      /** For each RUN. */
      readonly args: readonly (readonly string[])[];
      /** Where the bytes that a pass writes are its cost. */
      readonly folders: readonly string[];
      readonly seedBytes: number;
      /** Those that a delta pass would write on any seed. */
      readonly redoneBytes: number;
    };

export function canonicalName(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, '-');
}
