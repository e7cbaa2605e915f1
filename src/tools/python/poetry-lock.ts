// poetry.lock, and what `tool.poetry` in pyproject.toml asks for.
import * as z from 'zod/mini';
import { canonicalName } from '../../protocol/seeds.ts';
import type { Need } from '../seeding/changes.ts';
import type { Files } from '../seeding/seeder.ts';
import type { LockedPackages } from './lockfile.ts';
import { groupName, type Pyproject, projectNeeds, readToml, toolTable } from './pyproject.ts';

const text = z.optional(z.string());
const texts = z.optional(z.array(z.string()));
const flag = z.optional(z.boolean());
const any = z.optional(z.unknown());
const anyOf = (names: string): Record<string, typeof any> =>
  Object.fromEntries(names.split(/\s+/).map((name) => [name, any]));

const Constraint = z.strictObject({
  ...anyOf('version source path file url git branch tag rev subdirectory develop allow-prereleases'),
  extras: texts,
  optional: flag,
  markers: text,
  python: text,
  platform: text,
});
const OneDependency = z.union([z.string(), Constraint]);
const Dependencies = z.optional(z.record(z.string(), z.union([OneDependency, z.array(OneDependency)])));
const Extras = z.optional(z.record(z.string(), z.array(z.string())));

const Lock = z.strictObject({
  package: z.array(
    z.strictObject({
      name: z.string(),
      version: z.string(),
      description: text,
      category: text,
      optional: flag,
      'python-versions': text,
      groups: texts,
      markers: z.optional(z.union([z.string(), z.record(z.string(), z.string())])),
      files: z.array(z.strictObject({ file: z.string(), hash: z.string() })),
      develop: flag,
      dependencies: Dependencies,
      extras: Extras,
      source: z.optional(z.strictObject(anyOf('type url reference resolved_reference subdirectory'))),
    }),
  ),
  extras: Extras,
  metadata: z.strictObject({
    'lock-version': z.literal(['2.0', '2.1']),
    'python-versions': z.string(),
    'content-hash': z.string(),
  }),
});

/** They describe the project's own package, or what they decide shows in the lockfile. */
export const FREE_FIELDS = `version description authors maintainers license readme homepage repository documentation
  keywords classifiers urls packages include exclude scripts plugins build package-mode requires-poetry source
  dependencies dev-dependencies group extras`;

const Settings = z.strictObject({
  ...anyOf(`name ${FREE_FIELDS}`),
  dependencies: Dependencies,
  'dev-dependencies': Dependencies,
  group: z.optional(
    z.record(z.string(), z.strictObject({ optional: flag, 'include-groups': texts, dependencies: Dependencies })),
  ),
  extras: Extras,
});

export function readPoetryLock(files: Files, path: string): LockedPackages | undefined {
  const lock = readToml(files, path, Lock);
  return (
    lock && {
      packages: lock.package.map(({ name, version, files: archives, source, groups, markers, optional }) => ({
        name: canonicalName(name),
        version,
        source: JSON.stringify([source, archives.map(({ hash }) => hash)]),
        conditions: JSON.stringify([groups, markers, optional]),
      })),
      needs: lock.package.flatMap(({ name, dependencies, extras }) =>
        needsOf(canonicalName(name), dependencies, extras),
      ),
    }
  );
}

export function poetryProjectNeeds(pyproject: Pyproject): Need[] {
  const settings = toolTable(pyproject, 'poetry', Settings);
  const standardGroups = Object.keys(pyproject['dependency-groups'] ?? {});
  const groups = [...new Set([...standardGroups, ...Object.keys(settings.group ?? {})])].flatMap((name) => {
    const { optional = false, 'include-groups': included = [], dependencies } = settings.group?.[name] ?? {};
    return [
      { from: '', to: groupName(name), condition: `${optional}` },
      ...included.map((other) => ({ from: groupName(name), to: groupName(other), condition: '' })),
      ...needsOf(groupName(name), dependencies),
    ];
  });
  return [
    ...projectNeeds(pyproject),
    ...needsOf('', settings.dependencies, settings.extras),
    ...needsOf(groupName('dev'), settings['dev-dependencies']),
    ...groups,
  ];
}

/** The range of Pythons that the project allows, which chooses the interpreter. */
export function pythonRangeOf(pyproject: Pyproject): unknown {
  return toolTable(pyproject, 'poetry', Settings).dependencies?.python;
}

function needsOf(
  from: string,
  dependencies: z.infer<typeof Dependencies> = {},
  extras: z.infer<typeof Extras> = {},
): Need[] {
  const extrasWith = (name: string): string[] =>
    Object.keys(extras).filter((extra) =>
      extras[extra]?.some((one) => canonicalName(/^[\w.-]*/.exec(one)?.[0] ?? '') === name),
    );
  return Object.entries(dependencies).flatMap(([name, constraints]) =>
    [constraints].flat().flatMap((constraint) => {
      const {
        extras: own,
        optional,
        markers,
        python,
        platform,
      } = typeof constraint === 'string' ? Constraint.parse({}) : constraint;
      const to = canonicalName(name);
      return ['', ...extrasWith(to)].map((extra) => ({
        from,
        to,
        condition: JSON.stringify([extra, own, optional, markers, python, platform]),
      }));
    }),
  );
}
