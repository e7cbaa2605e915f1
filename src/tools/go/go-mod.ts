// go.mod, go.work and go.sum: https://go.dev/ref/mod#go-mod-file
import * as z from 'zod/mini';
import type { Locked } from '../seeding/changes.ts';
import { readData } from '../seeding/inputs.ts';
import type { Files } from '../seeding/seeder.ts';

const Word = z.string();
const Lines = z.optional(z.array(z.array(Word)));
const Directives = z.strictObject({
  go: z.optional(z.tuple([z.tuple([Word.check(z.regex(/^\d+\.\d+/))])])),
  toolchain: z.optional(z.tuple([z.tuple([Word])])),
  require: z.optional(z.array(z.tuple([Word, Word]))),
  replace: z.optional(z.array(z.array(Word).check(z.refine((words) => words.slice(1, -1).includes('=>'))))),
  module: z.optional(z.tuple([z.tuple([Word])])),
  use: Lines,
  exclude: Lines,
  retract: Lines,
  godebug: Lines,
  tool: Lines,
  ignore: Lines,
});
const Sums = z.array(z.tuple([Word, Word, Word.check(z.startsWith('h1:'))]));

export interface GoMod {
  /** Of Go, as `1.24`. Go fetches a newer toolchain where one of them asks for it. */
  readonly releases: readonly string[];
  readonly modules: ReadonlyMap<string, Locked>;
  /** The folders of other modules that it takes in, as written. */
  readonly folders: readonly string[];
}

function linesOf(text: string): string[][] {
  return text
    .split('\n')
    .map((line) => line.match(/"[^"]*"|`[^`]*`|\/\/.*|[()]|(?:(?!\/\/)[^\s()])+/g) ?? [])
    .map((words) => words.filter((word) => !word.startsWith('//')).map((word) => word.replace(/^["`](.*).$/, '$1')))
    .filter((words) => words.length > 0);
}

function parseDirectives(text: string): Record<string, string[][]> {
  const directives = new Map<string, string[][]>();
  let block: string | undefined;
  for (const words of linesOf(text)) {
    const [name = '', ...rest] = block === undefined ? words : [block, ...words];
    if (rest.at(-1) === ')') block = undefined;
    else if (rest[0] === '(') block = name;
    else directives.get(name)?.push(rest) ?? directives.set(name, [rest]);
  }
  if (block !== undefined) throw new Error('a block has no end');
  return Object.fromEntries(directives);
}

/** Reads a go.work too. */
export function readGoMod(files: Files, path: string): GoMod | undefined {
  const directives = readData(files, path, Directives, parseDirectives);
  if (!directives) return undefined;
  const { go = [], toolchain = [], require = [], replace = [], use = [] } = directives;
  const replacements = new Map(replace.map((words) => [words[0], words.slice(words.indexOf('=>') + 1).join(' ')]));
  return {
    releases: [...go, ...toolchain].flatMap(([word]) => /\d+\.\d+/.exec(word)?.[0] ?? []),
    modules: new Map(
      require.map(([name, version]) => [name, { name, version, source: replacements.get(name) ?? '', conditions: '' }]),
    ),
    folders: [...use.flat(), ...[...replacements.values()].filter((target) => /^[./]/.test(target))],
  };
}

/** The digests of a go.sum, by module and version. */
export function readGoSum(files: Files, path: string): Map<string, string> {
  const lines = readData(files, path, Sums, linesOf) ?? [];
  return new Map(lines.map(([name, version, digest]) => [`${name} ${version}`, digest]));
}
