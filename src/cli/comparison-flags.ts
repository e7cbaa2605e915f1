// The flags that `verify` and `replay` share.
import { isWellFormed } from '../syntax/patterns.ts';
import { BUILDX_FLAGS, UNUSED_FLAGS } from './commands/buildx-options.ts';
import { UsageError } from './exit.ts';

export type ParsedFlags = Readonly<Record<string, string | readonly string[] | number | boolean | undefined>>;

export function checkIgnoreFlag(patterns: readonly string[]): void {
  const bad = patterns.find((pattern) => !pattern.trim() || !isWellFormed(pattern));
  if (bad !== undefined)
    throw new UsageError(`--ignore has a bad pattern: ${JSON.stringify(bad)}. Write it as a line of an ignore file.`);
}

/** The flags that go to buildx as they are. It says which ones it leaves out. */
export function buildxArguments(command: string, flags: ParsedFlags): string[] {
  const unused = Object.keys(UNUSED_FLAGS).filter((name) => flags[name] !== undefined);
  if (unused.length > 0)
    console.error(`Leaving out --${unused.join(', --')}: ${command} makes no image, and changes no cache.`);
  return Object.keys(BUILDX_FLAGS).flatMap((name) => [flags[name] ?? []].flat().map((value) => `--${name}=${value}`));
}
