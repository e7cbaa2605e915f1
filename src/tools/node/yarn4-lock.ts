// The yarn.lock of Yarn 4, and the record that its node-modules linker keeps.
import * as z from 'zod/mini';
import { showPath } from '../paths.ts';
import { readData } from '../seeding/inputs.ts';
import { CleanPass, type Files } from '../seeding/seeder.ts';
import type { Release } from './project.ts';
import { parseYaml } from './settings.ts';

const text = z.optional(z.string());
const table = z.optional(z.record(z.string(), z.string()));
const any = z.optional(z.unknown());

const Entry = z.strictObject({
  version: z.string(),
  /** Its locator, as `name@npm:1.0.0`. */
  resolution: z.string(),
  checksum: text,
  conditions: text,
  languageName: z.literal(['node', 'unknown']),
  linkType: z.literal(['hard', 'soft']),
  bin: table,
  dependencies: table,
  dependenciesMeta: any,
  peerDependencies: any,
  peerDependenciesMeta: any,
});
const Metadata = z.strictObject({ version: z.literal(['8', '9', '10', '11']), cacheKey: text });

export type Yarn4Entry = Release & z.infer<typeof Entry>;

export interface Yarn4Lock {
  /** Stands for the format of the cache's archives. */
  readonly cacheKey: string | undefined;
  readonly entries: readonly Yarn4Entry[];
  /** As `name@npm:^1.0.0`. */
  readonly byDescriptor: ReadonlyMap<string, Yarn4Entry>;
}

const Lock = z.strictObject({ __metadata: Metadata, entries: z.record(z.string(), Entry) });

export function readYarn4Lock(files: Files, path: string): Yarn4Lock | undefined {
  const lock = readData(files, path, Lock, (source) => {
    const { __metadata, ...entries } = parseYaml(source, 'failsafe') as Record<string, unknown>;
    return { __metadata, entries };
  });
  if (!lock) return undefined;
  const byDescriptor = new Map<string, Yarn4Entry>();
  const entries = Object.entries(lock.entries).map(([heading, listed]) => {
    const { resolution, checksum } = listed;
    const entry = {
      ...listed,
      name: resolution.slice(0, resolution.indexOf('@', 1)),
      source: `${resolution} ${checksum}`,
    };
    for (const descriptor of heading.split(/ *, */)) byDescriptor.set(descriptor, entry);
    return entry;
  });
  if (!entries.some((entry) => workspaceOf(entry) === '.')) throw new CleanPass(`${showPath(path)} lacks the project`);
  return { cacheKey: lock.__metadata.cacheKey, entries, byDescriptor };
}

export function referenceOf({ name, resolution }: Yarn4Entry): string {
  return resolution.slice(name.length + 1);
}

/** Its folder, from the root, if it is a workspace. */
export function workspaceOf(entry: Yarn4Entry): string | undefined {
  return /^workspace:(.+)/.exec(referenceOf(entry))?.[1];
}

const State = z.record(
  z.string(),
  z.object({ locations: z.optional(z.array(z.string())), nmMode: text, version: text }),
);

/** The locator that is installed in each folder, from the root. One with peers is `name@virtual:<hash>#npm:1.0.0`. */
export function readLocations(files: Files, path: string): Map<string, string> {
  const { __metadata, ...installed } = readData(files, path, State, (source) => parseYaml(source, 'failsafe')) ?? {};
  if (__metadata && (__metadata.version !== '1' || __metadata.nmMode !== 'classic'))
    throw new CleanPass(`${showPath(path)} is in a format that Dibble does not know`);
  return new Map(
    Object.entries(installed).flatMap(([locator, { locations = [] }]) =>
      locations.map((one) => [one, locator] as const),
    ),
  );
}

/** Tells Yarn that just these are installed. */
export function stateOf(locations: Iterable<readonly [location: string, locator: string]>): string {
  const installed = [...locations].map(([location, locator]) => [locator, { locations: [location] }]);
  return JSON.stringify({ __metadata: { version: 1, nmMode: 'classic' }, ...Object.fromEntries(installed) });
}
