// pyproject.toml: https://packaging.python.org/specifications/pyproject-toml/
import { isDeepStrictEqual } from 'node:util';
import { parse } from 'smol-toml';
import * as z from 'zod/mini';
import { showPath } from '../paths.ts';
import type { Need } from '../seeding/changes.ts';
import { readBothSides, readData, requireSameFields } from '../seeding/inputs.ts';
import { CleanPass, type Files, type SeededStep, type WorkInStep } from '../seeding/seeder.ts';
import { parseRequirement } from './requirement.ts';

export type Table = Readonly<Record<string, unknown>>;
export const Table: z.ZodMiniType<Table> = z.record(z.string(), z.unknown());

export interface Pyproject {
  readonly project?:
    | {
        readonly name?: string | undefined;
        readonly 'requires-python'?: string | undefined;
        readonly dependencies?: string[] | undefined;
        readonly 'optional-dependencies'?: Record<string, string[]> | undefined;
      }
    | undefined;
  readonly 'dependency-groups'?: Record<string, (string | { 'include-group': string })[]> | undefined;
  readonly tool?: Table | undefined;
}

const texts = z.array(z.string());
/** Other fields describe the project's own package, which is never kept, or belong to other tools. */
const Pyproject: z.ZodMiniType<Pyproject> = z.object({
  project: z.optional(
    z.looseObject({
      name: z.optional(z.string()),
      'requires-python': z.optional(z.string()),
      dependencies: z.optional(texts),
      'optional-dependencies': z.optional(z.record(z.string(), texts)),
    }),
  ),
  'dependency-groups': z.optional(
    z.record(z.string(), z.array(z.union([z.string(), z.strictObject({ 'include-group': z.string() })]))),
  ),
  tool: z.optional(Table),
});

export function readToml<Data>(files: Files, path: string, schema: z.ZodMiniType<Data>): Data | undefined {
  return readData(files, path, schema, (text) => parse(text));
}

export function readPyproject(files: Files, path: string): Pyproject | undefined {
  return readToml(files, path, Pyproject);
}

export function toolTable<Data>(pyproject: Pyproject | undefined, tool: string, schema: z.ZodMiniType<Data>): Data {
  const { data, error } = schema.safeParse(pyproject?.tool?.[tool] ?? {});
  const [issue] = error?.issues ?? [];
  if (!issue) return data as Data;
  const field = [...issue.path, ...(issue.code === 'unrecognized_keys' ? issue.keys.slice(0, 1) : [])];
  throw new CleanPass(`Dibble does not know ${showPath(['tool', tool, ...field].join('.'))} in pyproject.toml`);
}

/** The name and the range of Pythons choose the environment. Of the tool's own table, only `mayDiffer` may. */
export function readProject(
  step: SeededStep,
  { command, folder }: WorkInStep,
  tool: string,
  mayDiffer: string,
): { readonly path: string; readonly seed: Pyproject; readonly today: Pyproject; readonly isDescribed: boolean } {
  const path = `${folder === '/' ? '' : folder}/pyproject.toml`;
  const { seed, today } = readBothSides(step, command, path, readPyproject);
  requireSameFields(
    path,
    { ...seed.project },
    { ...today.project },
    (field) => field !== 'name' && field !== 'requires-python',
  );
  const free = mayDiffer.split(/\s+/);
  requireSameFields(path, toolTable(seed, tool, Table), toolTable(today, tool, Table), (field) => free.includes(field));
  const rest = ({ project, tool: tools }: Pyproject): unknown => [
    { ...project, dependencies: undefined, 'optional-dependencies': undefined },
    { ...tools, [tool]: undefined },
  ];
  return { path, seed, today, isDescribed: !isDeepStrictEqual(rest(seed), rest(today)) };
}

/** For a requirement as a text. `group` tells it from the same requirement in another list. */
export function needOf(from: string, group: string, text: string): Need[] {
  const requirement = parseRequirement(text.replace(/^-e\s+/, ''));
  const { name, extras, marker } = requirement ?? parseRequirement(/#egg=([^&]+)/.exec(text)?.[1] ?? '') ?? {};
  if (name === undefined) throw new CleanPass(`Dibble cannot read the requirement ${showPath(text)}`);
  return [{ from, to: name, condition: JSON.stringify([group, extras, marker]) }];
}

/** A group is a name with brackets, so that one which is no longer included takes its packages along. */
export function projectNeeds({ project = {}, 'dependency-groups': groups = {} }: Pyproject): Need[] {
  const own = parseRequirement(project.name ?? '')?.name;
  const extras = Object.entries(project['optional-dependencies'] ?? {});
  return [
    ...(project.dependencies ?? []).flatMap((text) => needOf('', '', text)),
    // One extra may ask for another by the project's own name.
    ...extras.flatMap(([extra, list]) => list.flatMap((text) => needOf(own ?? '', extra, text))),
    ...Object.entries(groups).flatMap(([group, list]) =>
      list.flatMap((entry) =>
        typeof entry === 'string'
          ? needOf(groupName(group), '', entry)
          : { from: groupName(group), to: groupName(entry['include-group']), condition: '' },
      ),
    ),
  ];
}

export function groupName(group: string): string {
  return `[${group.toLowerCase().replace(/[-_.]+/g, '-')}]`;
}
