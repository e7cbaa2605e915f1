// What a tool's part says of one command. A command of which no part says anything may read and write every file.
import { type Command, isKnown } from '../shell/command.ts';
import { type Options, showOption } from '../shell/options.ts';

export type Reading = Effect | Work | Unseedable;

/** A command whose reach is known. Paths are absolute, and may hold wildcards and unknown parts. */
export interface Effect {
  readonly kind: 'effect';
  /** With all that is below them. */
  readonly reads?: readonly string[];
  /** With all that is below them. */
  readonly writes?: readonly string[];
  /** As `writes`, for a change that a second run leaves as it is, such as that of `rm -rf` or `chown -R`. */
  readonly tidies?: readonly string[];
  /** Looked at, made or given a mode, with no regard for what is below them. */
  readonly entries?: readonly string[];
  /** What it tidies is owners or modes. */
  readonly changesAccess?: boolean;
}

/** A command that a seed can shorten. */
export interface Work {
  /** The result of an `install` is what it keeps. A `compile` or a `download` keeps a store that only grows. */
  readonly kind: 'install' | 'compile' | 'download';
  /** The project's folder. */
  readonly folder: string;
  /** For a download. A seed above a compile would end that one's, which saves more, whenever a manifest changes. */
  readonly yieldsToCompile?: boolean;
}

/** An install or a compile that gets no seed. It may read and write every file. */
export interface Unseedable {
  readonly kind: 'unseedable';
  readonly activity: 'install' | 'compile';
  /** Completes "no seed, as ...". */
  readonly reason: string;
  /** The edit that would help, as a sentence with no full stop. */
  readonly remedy?: string | undefined;
  /** Dibble knows no more of the program than its name, so `RUN --seed` trusts it. */
  readonly isUnknownTool?: boolean;
}

/** It touches nothing that a seed keeps, and none of a project's files. Installing system packages is such a command. */
export const HARMLESS: Effect = { kind: 'effect' };

export function unseedable(activity: Unseedable['activity'], reason: string, remedy?: string): Unseedable {
  return { kind: 'unseedable', activity, reason, remedy };
}

/** The work, unless the command has an option that is not in its table, or runs in a folder that is not known. */
export function workIn(kind: Work['kind'], folder: string, { program }: Command, { unknown }: Options): Reading {
  const activity = kind === 'compile' ? kind : 'install';
  if (unknown !== undefined) return unseedable(activity, `${program} has not been tested with ${showOption(unknown)}`);
  return isKnown(folder) ? { kind, folder } : unseedable(activity, 'its folder is known only when it runs');
}

export function isWork(reading: Reading | undefined): reading is Work {
  return reading !== undefined && 'folder' in reading;
}
