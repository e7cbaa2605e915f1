// A Gradle build is a program. This finds its text, and tells the few edits that cannot have changed its repositories.
import { posix } from 'node:path';
import type { Files, SeededStep } from '../seeding/seeder.ts';
import { projectFiles } from '../seeding/store-plans.ts';

const SCRIPT = /\.gradle(?:\.kts)?$|\/gradle\.properties$/;
const MAKES_PLUGINS = /kotlin-dsl|gradle-plugin['"`]|gradleApi\(/;
/** As `implementation("group:name:1.0")` or `testRuntimeOnly libs.junit`. */
const DEPENDENCY =
  /^\s*(?:\w*(?:[iI]mplementation|[aA]pi|Only|Processor)|kapt|ksp)[ (]+(?:platform\()?(?:(["'])[\w.-]+:[\w.:+-]+\1|libs\.[\w.]+)\)*\s*$/;

/** Whether it is, or lies in, a project that makes plugins for the build. */
function isInPlugins(files: Files, path: string): boolean {
  const project = /^(.*?)\/src(?:\/main|$)/.exec(path.slice(1))?.[1];
  const scripts = project === undefined ? [] : ['', '.kts'].map((end) => files.text(`/${project}/build.gradle${end}`));
  return path.includes('/buildSrc/') || MAKES_PLUGINS.test(scripts.join());
}

function isLogic(files: Files, path: string): boolean {
  return SCRIPT.test(path) || isInPlugins(files, path);
}

/** A module that is marked so may get other files under the same version. */
export function marksChangingModules(files: Files, folders: readonly string[]): boolean {
  const enters = (folder: string): boolean =>
    !/\/(?:\.gradle|caches|wrapper)$/.test(folder) &&
    (posix.basename(folder) !== 'src' || !files.kindOf(`${folder}/main`) || isInPlugins(files, folder));
  const paths = folders.flatMap((folder) => [...projectFiles(files, folder, enters)]);
  return paths.some((path) => isLogic(files, path) && /changing/i.test(files.text(path) ?? ''));
}

export function mayHaveOtherRepositories({ seed, today, changedPaths }: SeededStep): boolean {
  const rest = (files: Files, path: string): string | undefined =>
    files
      .text(path)
      ?.split('\n')
      .filter((line) => !DEPENDENCY.test(line))
      .join('\n');
  return changedPaths.some((path) => isLogic(today, path) && rest(seed, path) !== rest(today, path));
}
