// composer.lock, and the record of nearly the same entries that Composer keeps in vendor/composer/installed.json.
// https://getcomposer.org/doc/04-schema.md
import * as z from 'zod/mini';
import type { Locked } from '../seeding/changes.ts';
import { readData } from '../seeding/inputs.ts';
import type { Files } from '../seeding/seeder.ts';

const text = z.optional(z.string());
const anyOf = (names: string): Record<string, z.ZodMiniOptional<z.ZodMiniUnknown>> =>
  Object.fromEntries(names.split(/\s+/).map((name) => [name, z.optional(z.unknown())]));

/** It is also the package's folder. */
const Name = z.string().check(z.regex(/^\w[\w.-]*\/\w[\w.-]*$/));

const LockEntry = z.strictObject({
  ...anyOf(`source require require-dev conflict provide replace suggest default-branch extra autoload autoload-dev
    include-path target-dir notification-url archive scripts license authors description homepage keywords repositories
    support funding abandoned time transport-options minimum-stability php-ext`),
  name: Name,
  version: z.string(),
  type: text,
  bin: z.optional(z.array(z.string())),
  dist: z.optional(
    z.strictObject({
      type: z.string(),
      url: z.string(),
      reference: z.nullish(z.string()),
      shasum: z.nullish(z.string()),
      mirrors: z.optional(z.unknown()),
    }),
  ),
});

const Lock = z.strictObject({
  ...anyOf(`_readme hash content-hash aliases minimum-stability stability-flags prefer-stable prefer-lowest platform
    platform-dev platform-overrides`),
  packages: z.array(LockEntry),
  'packages-dev': z.nullish(z.array(LockEntry)),
  'plugin-api-version': z.optional(z.string().check(z.regex(/^[12]\./))),
});

const InstalledEntry = z.looseObject({ name: Name, type: text, 'installation-source': text });
const Installed = z.looseObject({ packages: z.array(InstalledEntry) });
export type InstalledEntry = z.infer<typeof InstalledEntry>;

export interface LockedPackage extends Locked {
  readonly entry: z.infer<typeof LockEntry>;
}

/** By name. Composer copies a whole entry into its record, so any difference in one counts as another source. */
export function readComposerLock(files: Files, path: string): ReadonlyMap<string, LockedPackage> | undefined {
  const lock = readData(files, path, Lock);
  if (!lock) return undefined;
  return new Map(
    (['packages', 'packages-dev'] as const).flatMap((conditions) =>
      (lock[conditions] ?? []).map((entry) => {
        const { name, version } = entry;
        return [name, { name, version, source: JSON.stringify(entry), conditions, entry }] as const;
      }),
    ),
  );
}

export function recordIn(vendor: string): string {
  return `${vendor}/composer/installed.json`;
}

export function readInstalled(files: Files, vendor: string): InstalledEntry[] | undefined {
  return readData(files, recordIn(vendor), Installed)?.packages;
}

export function isPlugin({ type }: { readonly type?: string | undefined }): boolean {
  return type === 'composer-plugin' || type === 'composer-installer';
}
