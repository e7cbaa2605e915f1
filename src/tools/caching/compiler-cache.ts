// What a compiler keeps from one run to the next, for the mounts that `DIBBLE_AUTO=caches` adds.
//
// Invariant: a cache is listed only if its tool finds each entry by content. One that trusts times, or holds fetched data, is not.
import { type Command, pathOf } from '../../shell/command.ts';
import type { Refusal } from '../seeding/assess.ts';

export interface CompilerCache {
  readonly name: string;
  /** Matches the target of a user's own mount for this cache, where that is not in its usual place. */
  readonly ownMount?: RegExp | undefined;
  /** Gives undefined for a command that does not compile with this tool. A refusal completes "no mount, as ...". */
  usedBy(command: Command, around: Surroundings): Promise<CacheUse | Refusal | undefined>;
}

/** What is known of a step before anything is built. */
export interface Surroundings {
  /** The file that a COPY or a bind mount brings from the context to this absolute path. */
  text(path: string): Promise<string | undefined>;
  /** The context's files whose names have one of these endings, as paths in the context. Undefined if it cannot be read. */
  find(endings: readonly string[]): Promise<readonly string[] | undefined>;
  /** The base image's name, and the words and variables of the instructions so far. They show which tools the stage has. */
  readonly words: readonly string[];
  /** It takes files from another stage or context, and those may differ from commit to commit. */
  readonly takesBuiltFiles: boolean;
  /** `DIBBLE_AUTO` lists `seeds`. */
  readonly hasSeeds: boolean;
}

export interface CacheUse {
  /** Where a clean build leaves the cache. */
  readonly folder: string;
  readonly place: Redirected | InPlace;
  /** The tool misses a change in the system's headers or compilers. */
  readonly trustsSystem?: boolean;
  /** The tool stores the values of all variables in it. */
  readonly recordsVariables?: boolean;
}

/** A variable sends the tool to a mount that lies out of every other program's way. Several runs can use it at once. */
export interface Redirected {
  readonly variable: string;
  /** Variables that close gaps in what the tool notices. */
  readonly settings: Readonly<Record<string, string>>;
}

/** Only these are mounted, so all else in the folder starts afresh. A folder's name ends in a slash. */
export interface InPlace {
  readonly entries: readonly string[];
}

export function isRefusal(answer: CacheUse | Refusal): answer is Refusal {
  return 'reason' in answer;
}

export const WRITE_IT_YOURSELF = 'If you know that to be safe, write the cache mount yourself';

export function inUserCache(command: Command, name: string): string {
  const { env } = command;
  return pathOf(command, `${env.get('XDG_CACHE_HOME') || `${env.get('HOME')}/.cache`}/${name}`);
}

/** The user has sent the tool elsewhere, and may have plans for that folder. */
export function whenSetByUser({ env }: Command, variable: string): Refusal | undefined {
  return env.has(variable)
    ? { reason: `${variable} is set`, remedy: 'Unset it, or put a cache mount on that folder' }
    : undefined;
}
