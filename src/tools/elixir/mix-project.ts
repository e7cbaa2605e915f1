// mix.exs and config/ are Elixir code, which may decide how a dependency is compiled. Dibble does not run it. It sets
// aside the entries that only ask for a package, and requires all else to be as it was.
import { posix } from 'node:path';
import { isWithin, showPath } from '../paths.ts';
import type { Need } from '../seeding/changes.ts';
import { CleanPass, type Files, type SeededStep } from '../seeding/seeder.ts';

const VALUE = String.raw`(?:"[^"#\\]*"|:\w+|true|false|\d+|\[[\s:\w,]*\]|Mix\.env\(\) [!=]= :\w+)`;
/** These say whether a package is wanted, and where from. Others, such as `env` and `compile`, change its build. */
const PLAIN_OPTION =
  'only|targets|optional|runtime|override|hex|repo|organization|path|in_umbrella|git|github|branch|tag|ref';
const ENTRY = new RegExp(
  String.raw`\{\s*:(\w+)(?=,)(?:,\s*"[\s\w.<>=~!+-]*")?((?:,\s*(?:${PLAIN_OPTION}):\s*${VALUE})*)\s*\},?`,
  'g',
);
const OWN_VERSION = /(?:@version|\bversion:) "[\w.+-]+"/g;
/** They move Mix's folders, or put the project's code into its tasks. */
const UNTESTED =
  /\b(?:deps_path|build_path|config_path|lockfile|build_per_environment):|"deps\.(?:get|compile|precompile|loadpaths)":/;
const READS_FILES = /\bFile\.|\bCode\.\w+_file|\bSystem\.(?:cmd|shell)|\bimport_config\W+\.\./;

export interface MixProject {
  /** The condition is an entry's options. */
  readonly needs: readonly Need[];
  /** Without those entries, its version, comments and layout. */
  readonly rest: string;
}

function withoutComments(code: string): string {
  return code.replace(/^\s*#(?!\{).*/gm, '');
}

export function readMixProject(files: Files, path: string): MixProject | undefined {
  const text = files.text(path);
  if (text === undefined) return undefined;
  const code = withoutComments(text);
  const untested = UNTESTED.exec(code)?.[0];
  if (untested) throw new CleanPass(`Mix has not been tested with ${untested.slice(0, -1)} in ${showPath(path)}`);
  const needs = Array.from(
    code.matchAll(ENTRY),
    ([, to = '', options = '']): Need => ({ from: '', to, condition: options.replace(/\s/g, '') }),
  );
  return { needs, rest: code.replace(ENTRY, '').replace(OWN_VERSION, '').replace(/\s/g, '') };
}

/** The project's own mix.exs, and those of an umbrella's applications. */
export function projectFilesOf(files: Files, folder: string): string[] {
  const apps = files.list(posix.join(folder, 'apps')).map((name) => posix.join(folder, 'apps', name, 'mix.exs'));
  return [posix.join(folder, 'mix.exs'), ...apps.filter((path) => files.kindOf(path))];
}

/** A package may read any setting as it is compiled, and Mix tracks only those read with `compile_env`. */
export function requireSameBuildSettings(step: SeededStep, folder: string, manifests: readonly string[]): void {
  const config = posix.join(folder, 'config');
  const codeOf = (path: string): string => withoutComments(step.today.text(path) ?? '');
  const runtime = `${config}/runtime.exs`;
  const code = [...manifests, ...step.today.list(config).map((name) => `${config}/${name}`)]
    .filter((path) => path !== runtime)
    .map(codeOf)
    .join('\n');
  const others = step.changedPaths.filter(
    (path) => !manifests.includes(path) && (path !== runtime || code.includes('runtime.exs')),
  );
  const setting = others.find((path) => isWithin(path, config) || path.endsWith('/mix.exs'));
  if (setting) throw new CleanPass(`${showPath(setting)} was changed, and it holds settings`);
  const source = others.find((path) => !isWithin(path, posix.join(folder, 'deps')));
  if (source && READS_FILES.test(code))
    throw new CleanPass(`${showPath(source)} was changed, and mix.exs or config/ may read it`);
}
