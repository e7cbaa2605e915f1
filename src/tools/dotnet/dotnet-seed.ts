// The delta pass of .NET keeps the packages that NuGet has downloaded. It keeps neither obj/ nor NuGet's cache of
// responses, so every restore resolves afresh, and checks any packages.lock.json, as in a clean run.
import { posix } from 'node:path';
import * as z from 'zod/mini';
import { type Command, isKnown, pathOf } from '../../shell/command.ts';
import { inEachParent, showPath } from '../paths.ts';
import type { Change } from '../seeding/changes.ts';
import { findProgram, homeOf, knownVariable, otherSources, readData, requireTestedRelease } from '../seeding/inputs.ts';
import { CleanPass, type Files, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { planStores, requireSettled, type StorePlan } from '../seeding/store-plans.ts';
import { dotnetOptions } from './dotnet.ts';

const RELEASES = ['8', '9', '10'];
/** NuGet writes it last, in each package's folder. */
const Origin = z.strictObject({ version: z.literal(2), contentHash: z.string(), source: z.nullish(z.string()) });
const PROJECT = /\.(?:\w*proj|props|targets)$/i;
const FEEDS = /\/nuget[^/]*\.config$|\/Directory\.Build\.rsp$|\.nupkg$/i;
/** The properties that name feeds, and any address that another property could pass to them. */
const FEEDS_IN_PROJECT = /<(Restore\w*(?:Sources|ConfigFile|Folders))\b.*?<\/\1>|>[^<]*:\/\/[^<]*/gis;

const planWorks = planStores(planRestore);

export const dotnetSeeder: Seeder = {
  allows: ['unlocked', 'local', 'sources'],
  plan(works, step) {
    const restores = ({ command }: WorkInStep): boolean =>
      !['--no-restore', '--no-build'].some((name) => dotnetOptions(command).has(name));
    if (!works.some(restores)) throw new CleanPass("it downloads nothing, and compiles only the project's own code");
    return planWorks(works.filter(restores), step);
  },
};

function planRestore({ command, folder }: WorkInStep, step: SeededStep): StorePlan {
  for (const release of installedReleases(step.today, command)) requireTestedRelease('.NET', release, RELEASES);
  const options = dotnetOptions(command);
  const home = knownVariable(command, 'DOTNET_CLI_HOME') ?? homeOf(command);
  const store = pathOf(
    command,
    options.value('--packages') ?? knownVariable(command, 'NUGET_PACKAGES') ?? `${home}/.nuget/packages`,
  );
  if (![store, ...options.values('--source')].every(isKnown))
    throw new CleanPass('a feed, or the folder for packages, is known only when the step runs');
  requireSettled(step, command, [
    ...options.values('--configfile').map((path) => pathOf(command, path)),
    ...['nuget.config', 'NuGet.config', 'NuGet.Config'].flatMap((name) => inEachParent(folder, name)),
    `${home}/.nuget/NuGet/NuGet.Config`,
  ]);

  const inside = (parent: string): string[] => step.result.list(parent).map((name) => `${parent}/${name}`);
  const isDownloaded = (path: string): boolean =>
    /^https?:/.test(readData(step.result, `${path}/.nupkg.metadata`, Origin)?.source ?? '');
  const locals = inside(store)
    .flatMap(inside)
    .filter((path) => !isDownloaded(path));
  requireSameFeeds(step, store, locals);
  const manifests = step.changedPaths.filter((path) => PROJECT.test(path) || path.endsWith('/packages.lock.json'));
  return {
    changes: [
      ...manifests.map((subject): Change => ({ kind: 'unlocked', subject })),
      ...locals.map((path): Change => ({ kind: 'local', subject: posix.relative(store, path) })),
      ...otherSources(step, manifests),
    ],
    stores: [store],
    redone: locals,
  };
}

/** Which of them runs depends on global.json. */
function installedReleases(files: Files, command: Command): (string | undefined)[] {
  const program = findProgram(files, command);
  const real = program && files.realPath(program);
  const releases = real ? files.list(posix.join(real, '../sdk')).filter((name) => /^\d/.test(name)) : [];
  return releases.length > 0 ? releases : [undefined];
}

/** NuGet takes a package that it has without asking where it would come from today. */
function requireSameFeeds({ seed, today, changedPaths }: SeededStep, store: string, locals: readonly string[]): void {
  const localFiles = new Set(locals.map((path) => `${posix.relative(store, path).replace('/', '.')}.nupkg`));
  const feedsIn = (files: Files, path: string): string => files.text(path)?.match(FEEDS_IN_PROJECT)?.join() ?? '';
  const changed = changedPaths.find((path) =>
    PROJECT.test(path)
      ? feedsIn(seed, path) !== feedsIn(today, path)
      : FEEDS.test(path) && !localFiles.has(posix.basename(path).toLowerCase()),
  );
  if (changed) throw new CleanPass(`${showPath(changed)} was changed, and packages may come from another feed`);
}
