import type { Command } from '../shell/command.ts';
import type { Reading } from './reading.ts';
import type { Seeder } from './seeding/seeder.ts';

/** What Dibble knows about one other program. A part does no I/O: it is given paths and texts. All paths are absolute. */
export interface Tool {
  readonly name: string;

  /** Gives undefined for another program's command, and for one of its own that is not modelled. */
  recognize?(command: Command): Reading | undefined;

  /** The files that say what it installs, as names or wildcards. The first is for messages. */
  readonly manifests?: readonly string[];

  /** Without one of these it resolves every version afresh, and a seed is never used. The first is for messages. */
  readonly lockfiles?: readonly string[];

  /** Other files of a project that it reads, as lines of an ignore file. */
  readonly settings?: readonly string[];

  /** Matches the target of a cache mount that holds what a seed would keep. */
  readonly stateMount?: RegExp;

  /** How it can start from its older output. Few builds need that, so it is loaded when asked for. */
  seeder?(): Promise<Seeder>;

  /** The package that holds `path`, where the path alone says so. */
  packageAt?(path: string): Package | undefined;

  /** Where it does not, the tool keeps lists of what it has installed. */
  readonly index?: {
    isAt(path: string): boolean;
    /** A text that cannot be read claims nothing. */
    read(path: string, text: string): Claim[];
  };

  /** The entry of a download cache that holds `path`. */
  downloadAt?(path: string): Package | undefined;

  /** Whether such an entry may be a registry's list of releases, which differs from day to day. */
  isDatedDownload?(path: string): boolean;

  /** Whether such an entry has a name that is drawn anew in each clean install. */
  isRandomDownload?(path: string): boolean;

  /** Whether `path` lists all packages, or logs a run, and so changes with any of them. */
  isRecord?(path: string, isLink: boolean): boolean;

  readonly timeRecorders?: readonly TimeRecorder[];

  /** Its packages belong to the operating system, and change at other times than the project's. */
  readonly isSystem?: boolean;
}

export interface Package {
  /** Tells it from every other in the image. Its folder will do. */
  readonly id: string;
  /** Has no version, so that an upgrade leaves the package in its layer. */
  readonly name: string;
}

/** What an index says that a package has installed. A path may lead through links. */
export interface Claim {
  /** Undefined for the tool's own records. */
  readonly owner: Package | undefined;
  readonly files?: readonly string[];
  /** With all that they hold. */
  readonly folders?: readonly string[];
}

/** A file that stores the times of others, and is thrown away when they differ. */
export interface TimeRecorder {
  isAt(path: string): boolean;
  /** The paths that must keep their times in an image that has one. */
  readonly records: RegExp;
}

/** Makes a `packageAt` of patterns. Each matches up to the end of the package in a path, and captures its name. */
export function byPatterns(...patterns: readonly RegExp[]): (path: string) => Package | undefined {
  return (path) => {
    for (const pattern of patterns) {
      const match = pattern.exec(path);
      if (match) return { id: path.slice(0, match.index + match[0].length), name: match[1] ?? '' };
    }
    return undefined;
  };
}
