// The yarn.lock of Yarn 1. It looks like YAML, and is not.
// https://classic.yarnpkg.com/lang/en/docs/yarn-lock/
import * as z from 'zod/mini';
import { readData } from '../seeding/inputs.ts';
import type { Files } from '../seeding/seeder.ts';
import type { Release } from './project.ts';

const text = z.optional(z.string());
const ranges = z.optional(z.record(z.string(), z.string()));
const Entry = z.strictObject({
  version: z.string(),
  name: text,
  uid: text,
  resolved: text,
  integrity: text,
  dependencies: ranges,
  optionalDependencies: ranges,
});

export interface Yarn1Entry extends Release {
  readonly resolved: string;
  readonly hasIntegrity: boolean;
  /** As patterns. */
  readonly dependencies: readonly string[];
  readonly optionalDependencies: readonly string[];
}

/** By pattern, as `name@^1.0.0`. Several may share an entry. */
export type Yarn1Lock = ReadonlyMap<string, Yarn1Entry>;

const WORD = /"(?:[^"\\]|\\.)*"|[^\s",]+/g;

export function readYarn1Lock(files: Files, path: string): Yarn1Lock | undefined {
  const entries = readData(files, path, z.record(z.string(), Entry), parseLock);
  const patternsOf = (listed = {}): string[] => Object.entries(listed).map(([name, range]) => `${name}@${range}`);
  const lock = new Map<string, Yarn1Entry>();
  for (const [heading, { version, resolved = '', integrity, ...listed }] of Object.entries(entries ?? {}))
    for (const pattern of heading.split('\n'))
      lock.set(pattern, {
        name: pattern.slice(0, pattern.indexOf('@', 1)),
        version,
        source: `${resolved} ${integrity}`,
        resolved,
        hasIntegrity: integrity !== undefined,
        dependencies: patternsOf(listed.dependencies),
        optionalDependencies: patternsOf(listed.optionalDependencies),
      });
  return entries && lock;
}

/** A heading with several patterns becomes one key, with a line for each. */
function parseLock(source: string): unknown {
  if (!/^# yarn lockfile v1\s*$/m.test(source) || /\r(?!\n)/.test(source)) throw new SyntaxError();
  const root: Record<string, unknown> = Object.create(null);
  const open = [root];
  for (const line of source.split(/\r?\n/).filter((one) => !/^\s*(?:#|$)/.test(one))) {
    const depth = line.search(/[^ ]/) / 2;
    const parent = open[depth];
    const content = line.trim();
    const isHeading = content.endsWith(':');
    const words = (isHeading ? content.slice(0, -1) : content)
      .match(WORD)
      ?.map((word): string => (word.startsWith('"') ? JSON.parse(word) : word));
    const key = isHeading ? words?.join('\n') : words?.[0];
    if (!parent || !key || key in parent || (!isHeading && words?.length !== 2)) throw new SyntaxError();
    open.length = depth + 1;
    if (isHeading) open.push(Object.create(null));
    parent[key] = isHeading ? open.at(-1) : words?.[1];
  }
  return root;
}
