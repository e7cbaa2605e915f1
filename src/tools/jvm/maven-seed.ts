// Maven's delta pass keeps the releases that it has downloaded. Lists of versions, snapshots, notes of failures and what
// `mvn install` has left are not kept, so Maven resolves as it does in a clean run.
import { posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { type Command, isKnown, pathOf } from '../../shell/command.ts';
import { type Options, showOption } from '../../shell/options.ts';
import { inEachParent } from '../paths.ts';
import type { Change } from '../seeding/changes.ts';
import { homeOf, knownVariable, otherSources, requireTestedRelease } from '../seeding/inputs.ts';
import { CleanPass, type Files, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { planStores, requireSettled, type StorePlan } from '../seeding/store-plans.ts';
import { installedRelease, installFolder, withoutShell, wrappedRelease, wrapperFolder } from './launchers.ts';
import { mavenOptions } from './maven.ts';
import { readMavenSources, valuesIn } from './maven-sources.ts';

const RELEASES = ['3.9'];
/** In each version's folder, with a line `<file>><repository>=` for each file. `mvn install` names no repository. */
const ORIGINS = '_remote.repositories';

export const mavenSeeder: Seeder = { allows: ['unlocked', 'sources'], plan: planStores(planMaven) };

function planMaven({ command, folder }: WorkInStep, step: SeededStep): StorePlan {
  const { today } = step;
  const wrapper = wrapperFolder(command);
  const installed = wrapper ? undefined : installFolder(today, command);
  const release = wrapper
    ? wrappedRelease(today, `${wrapper}/.mvn/wrapper/maven-wrapper.properties`)
    : installedRelease(today, installed, 'maven-core');
  requireTestedRelease('Maven', release, RELEASES);

  const home = posix.join(homeOf(command), '.m2');
  const configurations = inEachParent(folder, '.mvn');
  const configuration = configurations.find((path) => today.kindOf(path)) ?? '/.mvn';
  const options = allOptions(today, command, configuration);
  const settings = [
    options.value('--settings') ?? `${home}/settings.xml`,
    options.value('--global-settings') ?? `${installed ?? home}/conf/settings.xml`,
  ].map((path) => pathOf(command, path));
  requireSettled(step, command, [...settings, ...configurations, ...(wrapper ? [`${wrapper}/.mvn`] : [])]);

  const file = pathOf(command, options.value('--file') ?? '.');
  const pom = file.endsWith('.xml') ? file : posix.join(folder, 'pom.xml');
  const sources = readMavenSources(today, pom, settings, command);
  if (sources.poms.some((path) => step.isWrittenBefore(command, path)))
    throw new CleanPass('a command before it may write a pom.xml');
  if (!isDeepStrictEqual(sources.declarations, readMavenSources(step.seed, pom, settings, command).declarations))
    throw new CleanPass('the repositories in a pom.xml were changed');

  const javaOptions = [command.env.get('MAVEN_OPTS'), today.text(`${configuration}/jvm.config`)].join(' ');
  const properties = [...javaOptions.split(/\s+/), ...options.values('--define').map((property) => `-D${property}`)];
  const named =
    properties.map((word) => /^-Dmaven\.repo\.local=(.+)/.exec(word)?.[1]).findLast(Boolean) ??
    settings.flatMap((path) => valuesIn(today, path, 'localRepository'))[0];
  const repository = pathOf(command, named?.replace(/\$\{user\.home\}/, homeOf(command)) ?? `${home}/repository`);
  if (!isKnown(repository)) throw new CleanPass("Maven's local repository is known only when the step runs");

  const changedPoms = sources.poms.filter((path) => step.changedPaths.includes(path));
  return {
    changes: [
      ...changedPoms.map((subject): Change => ({ kind: 'unlocked', subject })),
      ...otherSources(step, changedPoms),
    ],
    stores: [repository, ...(wrapper ? [`${knownVariable(command, 'MAVEN_USER_HOME') ?? home}/wrapper/dists`] : [])],
    redone: [...allButReleases(step.result, repository, sources.localIds)],
  };
}

function allOptions(files: Files, command: Command, configuration: string): Options {
  const lines = (files.text(`${configuration}/maven.config`) ?? '').replace(/^#.*/gm, '');
  const words = `${lines} ${knownVariable(command, 'MAVEN_ARGS') ?? ''}`.match(/\S+/g) ?? [];
  const options = mavenOptions([...words, ...withoutShell(command).words.slice(1)]);
  if (options.unknown !== undefined) throw new CleanPass(`mvn has not been tested with ${showOption(options.unknown)}`);
  return options;
}

function* allButReleases(files: Files, folder: string, localIds: ReadonlySet<string>): Generator<string> {
  const names = files.list(folder);
  const origins = names.includes(ORIGINS) ? (files.text(`${folder}/${ORIGINS}`) ?? '').match(/^[^#\s].*/gm) : undefined;
  const downloads = (origins ?? []).map((line) => /^([^>]+)>(.+)=$/.exec(line) ?? []);
  if (folder.endsWith('SNAPSHOT') || downloads.some(([, , id]) => id === undefined || localIds.has(id))) {
    yield folder;
    return;
  }
  const kept = new Set([ORIGINS, ...downloads.flatMap(([, file]) => [file, `${file}.sha1`])]);
  for (const path of names.filter((name) => !kept.has(name)).map((name) => `${folder}/${name}`)) {
    if (files.kindOf(path) === 'folder' && !files.linkTarget(path)) yield* allButReleases(files, path, localIds);
    else yield path;
  }
}
