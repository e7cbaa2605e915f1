// Gradle's delta pass keeps its downloads, and the wrapper's distribution. The downloads are files, named by their digests,
// and metadata: which repository had what, and when. Without the metadata, Gradle resolves as it does in a clean run,
// and takes a file that it has only if the repository gives the same digest.
import { posix } from 'node:path';
import { isKnown, pathOf } from '../../shell/command.ts';
import { inEachParent } from '../paths.ts';
import type { Change } from '../seeding/changes.ts';
import { homeOf, knownVariable, otherSources, requireTestedRelease, requireUnchanged } from '../seeding/inputs.ts';
import { CleanPass, type Files, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { planStores, requireSettled, type StorePlan } from '../seeding/store-plans.ts';
import { gradleOptions } from './gradle.ts';
import { marksChangingModules, mayHaveOtherRepositories } from './gradle-logic.ts';
import { installedRelease, installFolder, wrappedRelease, wrapperFolder } from './launchers.ts';

const RELEASES = ['8', '9'];
const MANIFEST = /\.(?:gradle|gradle\.kts|lockfile|versions\.toml)$/;

export const gradleSeeder: Seeder = { allows: ['unlocked', 'sources'], plan: planStores(planGradle) };

function planGradle({ command, folder }: WorkInStep, step: SeededStep): StorePlan {
  const { today, result } = step;
  const wrapper = wrapperFolder(command);
  const properties = `${wrapper}/gradle/wrapper/gradle-wrapper.properties`;
  if (wrapper) requireSettled(step, command, [properties]);
  const release = wrapper
    ? wrappedRelease(today, properties)
    : installedRelease(today, installFolder(today, command), 'gradle-core');
  requireTestedRelease('Gradle', release, RELEASES);

  const named = gradleOptions(command).value('--gradle-user-home') ?? knownVariable(command, 'GRADLE_USER_HOME');
  const given = pathOf(command, named ?? `${homeOf(command)}/.gradle`);
  if (!isKnown(given)) throw new CleanPass("Gradle's home is known only when the step runs");
  const home = today.realPath(given) ?? given;
  requireUnchanged(
    step,
    ['init.gradle', 'init.gradle.kts', 'init.d', 'gradle.properties'].map((name) => `${home}/${name}`),
  );

  const downloads = `${home}/caches/modules-2`;
  const metadata = result
    .list(downloads)
    .filter((name) => !/^(?:files-|modules-2\.lock$)/.test(name))
    .map((name) => `${downloads}/${name}`);
  const hasSettings = (one: string): boolean =>
    ['', '.kts'].some((end) => today.kindOf(`${one}/settings.gradle${end}`));
  const root = inEachParent(folder, '.').findLast(hasSettings) ?? folder;
  const isResolvedAfresh =
    metadata.some((path) => hasMovingVersions(result, path)) ||
    mayHaveOtherRepositories(step) ||
    ['build.gradle', 'build.gradle.kts', 'settings.gradle', 'settings.gradle.kts', 'gradle.properties'].some((name) =>
      step.isWrittenBefore(command, posix.join(root, name)),
    ) ||
    marksChangingModules(today, [root, home]);

  const manifests = step.changedPaths.filter((path) => MANIFEST.test(path));
  return {
    changes: [...manifests.map((subject): Change => ({ kind: 'unlocked', subject })), ...otherSources(step, manifests)],
    stores: [downloads, ...(wrapper ? [`${home}/wrapper/dists`] : [])],
    redone: isResolvedAfresh ? metadata : [],
  };
}

/** Whether the seed pass has asked for a list of versions, or has taken a snapshot. */
function hasMovingVersions(files: Files, metadata: string): boolean {
  const inside = (folder: string): string[] => files.list(folder).map((name) => `${folder}/${name}`);
  const versions = inside(`${metadata}/descriptors`).flatMap(inside).flatMap(inside);
  return (
    files.kindOf(`${metadata}/module-versions.bin`) !== undefined || versions.some((path) => /SNAPSHOT$/.test(path))
  );
}
