// pdm.lock: https://pdm-project.org/latest/usage/lockfile/
import * as z from 'zod/mini';
import { canonicalName } from '../../protocol/seeds.ts';
import type { Files } from '../seeding/seeder.ts';
import type { LockedPackages } from './lockfile.ts';
import { needOf, readToml } from './pyproject.ts';

const text = z.optional(z.string());
const texts = z.optional(z.array(z.string()));

const Lock = z.strictObject({
  metadata: z.strictObject({
    groups: z.array(z.string()),
    strategy: z.array(z.enum(['inherit_metadata', 'static_urls', 'cross_platform', 'direct_minimal_versions'])),
    lock_version: z.literal(['4.4', '4.4.1', '4.4.2', '4.5.0', '4.5.1']),
    content_hash: z.string(),
    targets: z.optional(z.unknown()),
  }),
  package: z.array(
    z.strictObject({
      name: z.string(),
      version: text,
      summary: text,
      requires_python: text,
      extras: texts,
      groups: texts,
      marker: text,
      dependencies: texts,
      files: z.optional(z.array(z.strictObject({ file: text, url: text, hash: z.string() }))),
      url: text,
      path: text,
      editable: z.optional(z.boolean()),
      git: text,
      ref: text,
      revision: text,
      subdirectory: text,
    }),
  ),
});

export function readPdmLock(files: Files, path: string): LockedPackages | undefined {
  const lock = readToml(files, path, Lock);
  return (
    lock && {
      // A package is listed once more for each set of its extras.
      packages: lock.package
        .filter(({ extras = [] }) => extras.length === 0)
        .map((one) => ({
          name: canonicalName(one.name),
          version: one.version ?? '',
          source: JSON.stringify([one.url, one.path, one.git, one.revision, one.files?.map(({ hash }) => hash)]),
          conditions: JSON.stringify([one.groups, one.marker]),
        })),
      needs: lock.package.flatMap(({ name, extras = [], dependencies = [] }) =>
        dependencies.flatMap((requirement) => needOf(canonicalName(name), extras.join(), requirement)),
      ),
    }
  );
}
