// What npm, pnpm, Yarn and Bun all read in a package.json.
import * as z from 'zod/mini';
import { readCommands } from '../../shell/read.ts';
import type { Change } from '../seeding/changes.ts';
import { readData, requireSameFields } from '../seeding/inputs.ts';
import type { Files, SeededStep } from '../seeding/seeder.ts';

const PackageJson = z.looseObject({
  name: z.optional(z.string()),
  version: z.optional(z.string()),
  scripts: z.optional(z.record(z.string(), z.unknown())),
});
export type PackageJson = z.infer<typeof PackageJson>;

/** The lockfile shows what these lead to, and the project's own scripts and links are made afresh in every pass. */
const RECONCILED = `dependencies devDependencies optionalDependencies peerDependencies peerDependenciesMeta overrides
  resolutions workspaces name version scripts bin engines devEngines os cpu`;
/** No install reads these. */
const UNREAD = `description keywords author contributors maintainers license private homepage bugs repository funding main
  module browser types typings typesVersions type exports imports files sideEffects publishConfig browserslist jest ava
  nyc c8 mocha babel prettier eslintConfig stylelint lint-staged commitlint husky simple-git-hooks nodemonConfig release
  volta $schema`;
const MAY_DIFFER: ReadonlySet<string> = new Set(`${RECONCILED} ${UNREAD}`.split(/\s+/));

const PROJECT_SCRIPTS = /^(?:(?:pre|post)?(?:install|prepare)|prepublish|dependencies|pnpm:devPreinstall)$/;
const ADDON_BUILDERS = [
  'node-gyp',
  'node-gyp-build',
  'node-gyp-build-optional-packages',
  'node-pre-gyp',
  'prebuild-install',
];

export function readPackageJson(files: Files, folder: string): PackageJson | undefined {
  return readData(files, `${folder}/package.json`, PackageJson);
}

/** For the project's own packages. `mayAlsoDiffer` has the fields that only one tool's part has dealt with. */
export function compareProjects(
  step: SeededStep,
  folders: readonly string[],
  mayAlsoDiffer: readonly string[] = [],
): Change[] {
  return folders.flatMap((folder): Change[] => {
    const path = `${folder.replace(/\/$/, '')}/package.json`;
    const [seed, today] = [readPackageJson(step.seed, folder), readPackageJson(step.today, folder)];
    if (seed && today)
      requireSameFields(path, seed, today, (field) => MAY_DIFFER.has(field) || mayAlsoDiffer.includes(field));
    return step.changedPaths.includes(path) ? [{ kind: 'manifest', subject: path }] : [];
  });
}

/** Whether an install runs code of the project's own package in `folder`. */
export function hasProjectScripts(files: Files, folder: string): boolean {
  const scripts = Object.keys(readPackageJson(files, folder)?.scripts ?? {});
  return scripts.some((name) => PROJECT_SCRIPTS.test(name)) || files.kindOf(`${folder}/binding.gyp`) !== undefined;
}

/**
 * What the install scripts of the package in `folder` do. An `addon` is compiled or downloaded into its own folder, from
 * what it depends on. Any `other` script may read the project, and write anywhere.
 */
export function installScriptsOf(files: Files, folder: string): 'none' | 'addon' | 'other' {
  const { preinstall, install, postinstall } = readPackageJson(files, folder)?.scripts ?? {};
  if (preinstall || postinstall) return 'other';
  if (!install) return files.kindOf(`${folder}/binding.gyp`) ? 'addon' : 'none';
  const commands = readCommands({ args: ['sh', '-c', String(install)], env: [], workdir: folder });
  return commands.every(({ program, redirects }) => ADDON_BUILDERS.includes(program) && redirects.writes.length === 0)
    ? 'addon'
    : 'other';
}
