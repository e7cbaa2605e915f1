// How a tool starts from its older output. docs/architecture.md has a picture.
//
// Invariant: the delta pass starts from the files that a clean run would start from, plus the paths that a plan names.
// So whatever a plan does not name is made afresh, and a plan has only to show that what it names is still right.
import type { Command } from '../../shell/command.ts';
import type { Work } from '../reading.ts';
import type { Change, ChangeKind } from './changes.ts';

export interface Seeder {
  /** The kinds of change after which the real tool is tested to give a clean run's files. Any other means a clean pass. */
  readonly allows: readonly ChangeKind[];
  /** For all of this tool's works in one step, in their order. It throws CleanPass where it has a doubt. */
  plan(works: readonly WorkInStep[], step: SeededStep): Plan;
}

export interface WorkInStep extends Work {
  readonly command: Command;
}

/** A filesystem to read. Links on the way are followed as they would be in the container. */
export interface Files {
  /** What is at the end of any links. */
  kindOf(path: string): 'file' | 'folder' | undefined;
  /** Gives undefined unless it is a file. */
  bytes(path: string): Uint8Array | undefined;
  /** As UTF-8, without a byte-order mark. */
  text(path: string): string | undefined;
  /** The names in a folder, sorted. Anything else has none. */
  list(path: string): string[];
  /** Gives undefined unless it is a link. */
  linkTarget(path: string): string | undefined;
  /** Free of links. Gives undefined if nothing is there. */
  realPath(path: string): string | undefined;
}

export interface SeededStep {
  /** All that its RUNs execute, in order. Their `env` has HOME. */
  readonly commands: readonly Command[];
  /** What the step found when the seed was made, with its bind mounts. Its other mounts look empty. */
  readonly seed: Files;
  /** What it finds today. */
  readonly today: Files;
  /** What the seed pass has left. A mount's files are not in it. */
  readonly result: Files;
  /** The files and links that differ between `seed` and `today`. A change to the system's programs ends any plan. */
  readonly changedPaths: readonly string[];
  /** Whether it lies in a cache, tmpfs, secret or bind mount of the step, and so in no layer. */
  isMounted(path: string): boolean;
  /** Whether it, or something below it, may reach the image. */
  isShipped(path: string): boolean;
  /** Whether a command before this one may have changed it, so that `seed` and `today` do not show what it reads. */
  isWrittenBefore(command: Command, path: string): boolean;
  /** Whether the other commands that are modelled allow it to be kept. A plan must keep nothing else. */
  isKeepable(path: string): boolean;
  /** A command that is not modelled runs after a work. Only what `changedAfter` clears may then be kept. */
  readonly hasUnknownFollowers: boolean;
  /**
   * The paths that the seed pass changed after it had created `mark`, by times that no program can set. A folder is among
   * them if it gained or lost an entry. `isAccessOnly` is a new mode, owner or hard link. It gives undefined where the
   * times are lost.
   */
  changedAfter(mark: string): readonly { readonly path: string; readonly isAccessOnly: boolean }[] | undefined;
}

/** All paths are absolute. One that the seed pass has not left is passed over. */
export interface Plan {
  readonly changes: readonly Change[];
  /** These stay as the seed pass left them, with all that is below them. A clean run must make the same. */
  readonly keep: readonly string[];
  /**
   * These stay too, though a clean run would make less, unless they may reach the image or are not keepable.
   * What is among `changedPaths` there is today's.
   */
  readonly stores?: readonly string[];
  /** Exceptions below a kept path or a store. The longest match decides. */
  readonly except?: readonly string[];
  /** Files to write, such as the tool's record of what is installed, cut down to what is kept. */
  readonly write?: ReadonlyMap<string, string>;
  /** A script for `sh -e` in the place of a command. It gets the command's words as its arguments. See script.ts. */
  readonly scripts?: ReadonlyMap<Command, string>;
  /** Files for the scripts, by name. They are in SCRIPT_FOLDER. */
  readonly scriptFiles?: Readonly<Record<string, string>>;
  /** Where the tool keeps its state. The bytes that a pass writes there are its cost. */
  readonly folders: readonly string[];
  /** What every delta pass makes again, however young the seed. It does not count as cost. */
  readonly redone?: readonly string[];
}

/** The step runs from clean. The message completes "no seed, as ...". */
export class CleanPass extends Error {}
