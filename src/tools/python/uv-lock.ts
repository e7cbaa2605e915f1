// uv.lock. Its format is uv's own: https://docs.astral.sh/uv/concepts/projects/layout/#the-lockfile
import * as z from 'zod/mini';
import { canonicalName } from '../../protocol/seeds.ts';
import type { Need } from '../seeding/changes.ts';
import type { Files } from '../seeding/seeder.ts';
import type { LockedPackages } from './lockfile.ts';
import { readToml } from './pyproject.ts';

const text = z.optional(z.string());
const texts = z.optional(z.array(z.string()));
const any = z.optional(z.unknown());

const Source = z.partialRecord(
  z.enum(['registry', 'git', 'url', 'subdirectory', 'path', 'directory', 'editable', 'virtual']),
  z.string(),
);
const Archive = z.strictObject({
  url: text,
  path: text,
  filename: text,
  hash: text,
  size: any,
  'upload-time': any,
  upload_time: any,
});
const Dependencies = z.array(
  z.strictObject({ name: z.string(), version: text, source: z.optional(Source), extra: texts, marker: text }),
);
const Groups = z.optional(z.record(z.string(), Dependencies));

const Lock = z.strictObject({
  version: z.literal(1),
  revision: z.optional(z.literal([0, 1, 2, 3, 4, 5])),
  'requires-python': z.string(),
  'resolution-markers': texts,
  'supported-markers': texts,
  'required-markers': texts,
  conflicts: any,
  /** Both say what the lock was made from. */
  options: any,
  manifest: z.optional(
    z.strictObject({
      members: texts,
      constraints: any,
      'build-constraints': any,
      overrides: any,
      excludes: any,
      'dependency-metadata': any,
    }),
  ),
  package: z.array(
    z.strictObject({
      name: z.string(),
      version: text,
      source: Source,
      'resolution-markers': texts,
      dependencies: z.optional(Dependencies),
      'optional-dependencies': Groups,
      'dev-dependencies': Groups,
      'default-groups': z.optional(z.union([z.string(), z.array(z.string())])),
      'group-requires-python': any,
      sdist: z.optional(Archive),
      wheels: z.optional(z.array(Archive)),
      metadata: any,
    }),
  ),
});

export interface UvLock extends LockedPackages {
  /** The indexes, of which some may be folders. */
  readonly registries: readonly string[];
}

export function readUvLock(files: Files, path: string): UvLock | undefined {
  const lock = readToml(files, path, Lock);
  if (!lock) return undefined;
  const needs = lock.package.flatMap((one): Need[] => {
    const lists = [
      ['', one.dependencies ?? []] as const,
      ...Object.entries(one['optional-dependencies'] ?? {}).map(([name, list]) => [`extra ${name}`, list] as const),
      ...Object.entries(one['dev-dependencies'] ?? {}).map(
        ([name, list]) => [`group ${name} ${one['default-groups']}`, list] as const,
      ),
    ];
    return lists.flatMap(([group, list]) =>
      list.map(({ name, extra, marker }) => ({
        from: canonicalName(one.name),
        to: canonicalName(name),
        condition: JSON.stringify([group, extra, marker]),
      })),
    );
  });
  const members = (lock.manifest?.members ?? []).map((name) => ({ from: '', to: canonicalName(name), condition: '' }));
  return {
    needs: [...needs, ...members],
    packages: lock.package.map(({ name, version = '', source, sdist, wheels = [], ...rest }) => ({
      name: canonicalName(name),
      version,
      source: JSON.stringify([source, [sdist, ...wheels].map((one) => one?.hash ?? one?.url ?? one?.path)]),
      conditions: JSON.stringify(rest['resolution-markers'] ?? []),
    })),
    registries: [...new Set(lock.package.flatMap(({ source }) => source.registry ?? []))],
  };
}
