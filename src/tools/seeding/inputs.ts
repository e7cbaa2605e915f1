// Reading a step's manifests, settings and programs. Each function throws CleanPass where it has a doubt.
import { posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { ZodMiniType } from 'zod/mini';
import { type Command, isKnown, pathOf } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import type { Change } from './changes.ts';
import { CleanPass, type Files, type SeededStep } from './seeder.ts';

/** Gives undefined for a file that is absent. `parse` throws on a broken text. */
export function readData<Data>(
  files: Files,
  path: string,
  schema: ZodMiniType<Data>,
  parse: (text: string) => unknown = JSON.parse,
): Data | undefined {
  const text = files.text(path);
  if (text === undefined) return undefined;
  let data: unknown;
  try {
    data = parse(text);
  } catch {
    throw new CleanPass(`${showPath(path)} is broken, or is in a format that Dibble does not know`);
  }
  const { data: checked, error } = schema.safeParse(data);
  const [issue] = error?.issues ?? [];
  if (!issue) return checked;
  const field = [...issue.path, ...(issue.code === 'unrecognized_keys' ? issue.keys.slice(0, 1) : [])].map(String);
  const what = issue.code === 'unrecognized_keys' ? 'a field' : 'a value';
  throw new CleanPass(
    `${showPath(path)} has ${what} that Dibble does not know, at ${showPath(field.join('.') || '.')}`,
  );
}

/** A file that `command` needs, as it was and as it is. */
export function readBothSides<Data>(
  step: SeededStep,
  command: Command,
  path: string,
  read: (files: Files, path: string) => Data | undefined,
): { readonly seed: Data; readonly today: Data } {
  if (step.isWrittenBefore(command, path)) throw new CleanPass(`a command before it writes ${showPath(path)}`);
  const today = read(step.today, path);
  if (today === undefined) throw new CleanPass(`there is no ${showPath(path)}`);
  const seed = read(step.seed, path);
  if (seed === undefined) throw new CleanPass(`${showPath(path)} was added`);
  return { seed, today };
}

/** For files of settings. Each may be absent on both sides. */
export function requireUnchanged({ changedPaths }: SeededStep, paths: readonly string[]): void {
  const changed = changedPaths.find((path) => paths.some((own) => `${path}/`.startsWith(`${own}/`)));
  if (changed) throw new CleanPass(`${showPath(changed)} was changed, and it holds settings`);
}

/** Only the fields that `mayDiffer` accepts may differ between two sides of a manifest. */
export function requireSameFields(
  path: string,
  seed: Readonly<Record<string, unknown>>,
  today: Readonly<Record<string, unknown>>,
  mayDiffer: (field: string) => boolean,
): void {
  const fields = Object.keys({ ...seed, ...today });
  const field = fields.find((name) => !mayDiffer(name) && !isDeepStrictEqual(seed[name], today[name]));
  if (field) throw new CleanPass(`${showPath(field)} in ${showPath(path)} was changed, which has not been tested`);
}

/** A variable that says where a tool keeps something. */
export function knownVariable({ env }: Command, name: string): string | undefined {
  const value = env.get(name) || undefined;
  if (value !== undefined && !isKnown(value)) throw new CleanPass(`${name} is known only when the step runs`);
  return value;
}

export function homeOf(command: Command): string {
  return knownVariable(command, 'HOME') ?? '/';
}

/** Where the shell finds a program, with its links not yet followed. */
export function findProgram(files: Files, command: Command, word = command.words[0] ?? ''): string | undefined {
  const folders = word.includes('/') ? ['.'] : (knownVariable(command, 'PATH')?.split(':') ?? []);
  return folders
    .map((folder) => pathOf(command, posix.resolve(command.cwd, folder, word)))
    .find((path) => files.kindOf(path) === 'file');
}

/** `tested` lists releases by their first numbers, as `10` or `2.5`. Gives the one that `release` belongs to. */
export function requireTestedRelease(tool: string, release: string | undefined, tested: readonly string[]): string {
  if (release === undefined) throw new CleanPass(`Dibble cannot tell which release of ${tool} this is`);
  const line = tested.find((own) => `${release}.`.startsWith(`${own}.`));
  if (!line) throw new CleanPass(`${tool} ${showPath(release)} has not been tested`);
  return line;
}

/** The changed files that are not among those which the tool's part has compared. */
export function otherSources({ changedPaths }: SeededStep, compared: readonly string[]): Change[] {
  const known = new Set(compared);
  return changedPaths.filter((path) => !known.has(path)).map((subject) => ({ kind: 'sources', subject }));
}
