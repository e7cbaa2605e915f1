// Pipfile.lock: https://pipenv.pypa.io/en/latest/pipfile.html
import * as z from 'zod/mini';
import { canonicalName } from '../../protocol/seeds.ts';
import type { Locked } from '../seeding/changes.ts';
import { readData } from '../seeding/inputs.ts';
import type { Files } from '../seeding/seeder.ts';
import type { LockedPackages } from './lockfile.ts';

const text = z.optional(z.string());
const texts = z.optional(z.array(z.string()));

const Entry = z.strictObject({
  version: text,
  hashes: texts,
  index: text,
  markers: text,
  extras: texts,
  file: text,
  path: text,
  editable: z.optional(z.boolean()),
  git: text,
  ref: text,
  subdirectory: text,
});
const Meta = z.strictObject({
  hash: z.unknown(),
  'pipfile-spec': z.literal(6),
  requires: z.record(z.string(), z.string()),
  sources: z.array(z.unknown()),
});
/** Every other field is a group of packages. */
const Lock = z.catchall(z.object({ _meta: Meta }), z.record(z.string(), Entry));

export interface PipenvLock extends LockedPackages {
  /** They choose the interpreter and the indexes. */
  readonly settings: Readonly<Record<string, unknown>>;
}

/** Each group lists all that it needs, so no package depends on another here. */
export function readPipenvLock(files: Files, path: string): PipenvLock | undefined {
  const lock = readData(files, path, Lock);
  if (!lock) return undefined;
  const { _meta: meta, ...groups } = lock;
  const packages = new Map<string, Locked>();
  for (const [group, entries] of Object.entries(groups)) {
    for (const [written, { version = '', markers = '', extras: _, ...origin }] of Object.entries(entries)) {
      const [name, source] = [
        canonicalName(written),
        JSON.stringify([origin.hashes, origin.file, origin.path, origin.git, origin.ref]),
      ];
      const key = `${name} ${version} ${source}`;
      const conditions = `${packages.get(key)?.conditions ?? ''}${JSON.stringify([group, markers, origin.index])}`;
      packages.set(key, { name, version: version.replace(/^==/, ''), source, conditions });
    }
  }
  return { packages: [...packages.values()], needs: [], settings: { requires: meta.requires, sources: meta.sources } };
}
