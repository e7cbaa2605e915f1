// Compares a seeded build with a clean one, and tells the seed's faults from the rest.
import { posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { compileIgnore } from '../syntax/patterns.ts';
import type { FileFacts, Listing } from './listing.ts';

export interface Built {
  readonly files: Listing;
  /** JSON, by platform. */
  readonly configs: Readonly<Record<string, string>>;
}

export interface Difference {
  /** Absolute for a file. A field of the config is `config:` and its name. */
  readonly path: string;
  /**
   * `extra` is only in Dibble's build, and `missing` only in the clean one. The `hidden` kinds are of a file that a
   * higher layer covers, and whose path or content no layer of the clean build has.
   */
  readonly kind: 'extra' | 'missing' | (typeof FIELDS)[keyof FileFacts] | 'hidden-path' | 'hidden-content';
}

export interface Findings {
  readonly differences: readonly Difference[];
  readonly harmless: readonly (Difference & { readonly reason: string })[];
  /** These differ between two clean builds too. */
  readonly unstable: readonly Difference[];
  readonly ignored: readonly Difference[];
}

const FIELDS = {
  type: 'type',
  link: 'link',
  content: 'content',
  mode: 'mode',
  owner: 'owner',
  capability: 'capability',
  hardLinks: 'hard-links',
  stamp: 'time',
  spelling: 'spelling',
} as const;
const FIELD_NAMES = Object.keys(FIELDS) as (keyof FileFacts)[];

/** Paths that may differ, each with the reason. */
export type Allowances = readonly (readonly [RegExp, string])[];

/**
 * The public images come without it, so Python writes it for each module that an installer imports. Which those are
 * depends on what the installer had to do: it imports more to build a package from source.
 */
export const STANDARD_BYTECODE: Allowances[number] = [
  /\/lib\/python3\.\d+\/(?!(?:site|dist)-packages\/)(?:\w+\/)*__pycache__(?:\/[^/]+\.pyc)?$/,
  "Python's bytecode of its standard library",
];

export const TOOL_RECORDS: Allowances = [
  STANDARD_BYTECODE,
  [/^(?:\/[a-z]+_\w+)?\/dev$/, 'a mount point that the engine has left'],
  [/^\/tmp\/(?:node-compile-cache|v8-compile-cache-\d+)(?:\/|$)/, "Node's bytecode of the package manager itself"],
  [/-packages\/pip\/(?:.*\/)?__pycache__(?:\/|$)/, "pip's own bytecode, from removing a package"],
  [/\/node_modules\/(?:\.modules\.yaml|\.pnpm-workspace-state[^/]*\.json|\.pnpm\/lock\.yaml)$/, "pnpm's own metadata"],
  [/\/v\d+\/projects\/[0-9a-f]{32}$/, "pnpm's list of projects, which may name a folder after a process"],
  [/\/\.tools\/pnpm\/[\d.]+(?:$|_tmp_\d)/, "pnpm's download of itself, in a folder that is named after a process"],
  [/\/(?:node_modules\/\.yarn-(?:integrity|state\.yml)|\.yarn\/install-state\.gz)$/, "Yarn's own metadata"],
];

/** Now and then Yarn 1 leaves a few of these writable by all, in a plain install too, and each time others. */
export const HAS_RANDOM_MODE: RegExp = /\/v6\/npm-.*\/\.yarn-(?:metadata\.json|tarball\.tgz)$/;

const HARMLESS: Allowances = [
  ...TOOL_RECORDS,
  [
    /\/(?:\.npm|\.cache\/(?:pip|uv|yarn|pypoetry|composer)|\.yarn\/berry|\.bun\/install\/cache|\.composer\/cache)(?:\/|$)/,
    "a package manager's download cache",
  ],
];

/** A path has a difference for each field, so that an excuse for one does not hide another. */
function compareFiles(seeded: Listing, clean: Listing): Difference[] {
  const differences: Difference[] = [];
  for (const [path, ours] of seeded) {
    const theirs = clean.get(path);
    if (!theirs) differences.push({ path, kind: 'extra' });
    for (const field of FIELD_NAMES) {
      if (!theirs || ours[field] === theirs[field]) continue;
      // Other code is spelt otherwise too.
      if (field !== 'spelling' || ours.content === theirs.content) differences.push({ path, kind: FIELDS[field] });
    }
  }
  for (const path of clean.keys()) if (!seeded.has(path)) differences.push({ path, kind: 'missing' });
  return differences.sort((a, b) => (a.path < b.path ? -1 : Number(a.path > b.path)));
}

/** Layers and history differ by design. */
function compareConfigs(seeded: Built['configs'], clean: Built['configs']): Difference[] {
  const fieldsOf = (json = '{}'): Record<string, unknown> => {
    const { config, history: _, rootfs: __, created: ___, ...platform } = JSON.parse(json);
    return { ...platform, ...config };
  };
  const names = Object.keys({ ...seeded, ...clean }).flatMap((platform) => {
    const [ours, theirs] = [fieldsOf(seeded[platform]), fieldsOf(clean[platform])];
    return Object.keys({ ...ours, ...theirs }).filter((name) => !isDeepStrictEqual(ours[name], theirs[name]));
  });
  return [...new Set(names)].map((name) => ({ path: `config:${name}`, kind: 'content' }));
}

export function compare(a: Built, b: Built): Difference[] {
  return [...compareConfigs(a.configs, b.configs), ...compareFiles(a.files, b.files)];
}

/** `suspects` are the differences that nothing explains yet. */
export interface Triage extends Pick<Findings, 'harmless' | 'ignored'> {
  readonly suspects: readonly Difference[];
}

/** Sets apart what the user ignores, and what is known to be harmless. `built` is either side. */
export function triage(
  all: readonly Difference[],
  built: Built,
  ignore: readonly string[],
  allowances: Allowances,
): Triage {
  const rules = compileIgnore(ignore);
  const parents = new Set(all.map(({ path }) => posix.dirname(path)));
  // With several platforms, the archive has a folder for each.
  const top = Object.keys(built.configs).length > 1 ? /^\/[^/]*\/?/ : /^\//;
  const ignored: Difference[] = [];
  const harmless: Findings['harmless'][number][] = [];
  const suspects: Difference[] = [];
  for (const difference of all) {
    const { path, kind } = difference;
    const isEmptyScope = /\/node_modules\/@[^/]+$/.test(path) && /extra|missing/.test(kind) && !parents.has(path);
    const reason =
      (kind === 'time' && 'the time in a .pyc header') ||
      (kind === 'spelling' && 'the same code in a .pyc, with other objects shared') ||
      (kind === 'mode' && HAS_RANDOM_MODE.test(path) && "the mode of Yarn 1's own file in its cache") ||
      (isEmptyScope && 'an empty scope folder') ||
      allowances.find(([pattern]) => pattern.test(path))?.[1];
    if (rules.ignores(path.replace(top, ''))) ignored.push(difference);
    else if (reason) harmless.push({ ...difference, reason });
    else suspects.push(difference);
  }
  return { suspects, harmless, ignored };
}

/** Each path is reported once, for the gravest thing about it. */
export function conclude(
  { suspects, harmless, ignored }: Triage,
  isUnstable: (difference: Difference) => boolean,
): Findings {
  const reported = new Set<string>();
  const isFirst = ({ path }: Difference): boolean => !reported.has(path) && Boolean(reported.add(path));
  return {
    differences: suspects.filter((one) => !isUnstable(one)).filter(isFirst),
    unstable: suspects.filter(isFirst),
    harmless: harmless.filter(isFirst),
    ignored: ignored.filter(isFirst),
  };
}

/** `cleanAgain` is asked for only if something differs that nothing else explains. */
export async function findDifferences(
  seeded: Built,
  clean: Built,
  ignore: readonly string[],
  cleanAgain: () => Promise<Built>,
): Promise<Findings> {
  const sorted = triage(compare(seeded, clean), seeded, ignore, HARMLESS);
  const betweenClean = sorted.suspects.length > 0 ? compare(await cleanAgain(), clean) : [];
  return conclude(sorted, instability(betweenClean));
}

export function comesAndGoes({ kind }: Difference): boolean {
  return kind === 'extra' || kind === 'missing' || kind === 'hidden-path';
}

/** A name that is new in each build, such as a log's or a temporary folder's, is known by its folder and its form. */
export function formOf(path: string): string {
  // A random number has fewer digits now and then.
  const name = posix.basename(path).replace(/(?<=^|\W)\d{10,}(?=\W|$)/g, '#');
  return `${posix.dirname(path)} ${name.replace(/[\w-]/g, 'x')} ${posix.extname(name)}`;
}

/** Tells what two clean builds excuse. `betweenClean` compares the second with the first. */
export function instability(betweenClean: readonly Difference[]): (difference: Difference) => boolean {
  const varying = new Set(betweenClean.map(({ path, kind }) => `${kind} ${path}`));
  const forms = new Set(betweenClean.filter(comesAndGoes).map(({ path }) => formOf(path)));
  const hasRandomName = (path: string): boolean =>
    path !== '/' && (forms.has(formOf(path)) || hasRandomName(posix.dirname(path)));
  return ({ path, kind }) => {
    // What both clean builds have is no random name, however much it looks like one.
    if (kind === 'missing') return varying.has(`missing ${path}`);
    if (comesAndGoes({ path, kind })) return hasRandomName(path);
    const excuses = kind === 'hidden-content' ? [kind, 'content', 'missing'] : [kind, 'missing'];
    return excuses.some((excuse) => varying.has(`${excuse} ${path}`));
  };
}
