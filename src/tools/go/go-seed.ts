// Go's delta pass keeps the module cache, which Go checks against go.sum, and the build cache, which is keyed by content.
import { posix } from 'node:path';
import { cut } from '../../base/strings.ts';
import { type Command, pathOf } from '../../shell/command.ts';
import { showOption } from '../../shell/options.ts';
import { inEachParent, showPath } from '../paths.ts';
import { type Change, compareLocked } from '../seeding/changes.ts';
import {
  findProgram,
  homeOf,
  knownVariable,
  otherSources,
  requireTestedRelease,
  requireUnchanged,
} from '../seeding/inputs.ts';
import { AS_WRITTEN } from '../seeding/script.ts';
import { CleanPass, type Files, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { planStores, releasesFrom, type StorePlan } from '../seeding/store-plans.ts';
import { goOptions, readGo } from './go.ts';
import { readGoMod, readGoSum } from './go-mod.ts';
import { mayIncludeChange } from './includes.ts';

const RELEASES = releasesFrom(1, 22, 26);

export const goSeeder: Seeder = {
  allows: ['added', 'upgraded', 'dropped', 'resourced', 'sources'],
  plan: planStores(planGo),
};

function planGo({ command, folder, kind }: WorkInStep, step: SeededStep): StorePlan {
  const setting = readSettings(step, command);
  const flags = goOptions(setting('GOFLAGS')?.match(/\S+/g) ?? []);
  if (flags.unknown) throw new CleanPass(`go has not been tested with ${showOption(flags.unknown)} in GOFLAGS`);
  if (setting('GOCACHEPROG')) throw new CleanPass('go has not been tested with GOCACHEPROG');

  const manifests = ['go.mod', 'go.work']
    .flatMap((name) => inEachParent(folder, name).find((path) => step.today.kindOf(path)) ?? [])
    .map((path) => ({ folder: posix.dirname(path), content: readGoMod(step.today, path) }));
  if (manifests.length === 0) throw new CleanPass(`there is no go.mod for ${showPath(folder)}`);
  const wanted = [
    ...manifests.flatMap(({ content }) => content?.releases ?? []),
    ...(setting('GOTOOLCHAIN')?.match(/\d+\.\d+/) ?? []),
  ];
  requireTestedRelease('Go', newestOf(installedRelease(step.today, command), wanted), RELEASES);

  const home = homeOf(command);
  const modules = pathOf(
    command,
    setting('GOMODCACHE') ?? `${setting('GOPATH')?.split(':')[0] ?? `${home}/go`}/pkg/mod`,
  );
  const objects = pathOf(command, setting('GOCACHE') ?? `${setting('XDG_CACHE_HOME') ?? `${home}/.cache`}/go-build`);
  const changes = compareModules(step);
  // A proxy in a folder is a part of the project, and may have lost a module.
  const downloads = setting('GOPROXY')?.includes('file:') ? [] : [modules];
  if (kind === 'download' || flags.has('--a') || readGo(command).options.has('--a'))
    return { changes, stores: downloads };

  const folders = manifests.flatMap(({ folder: own, content }) => [
    own,
    ...(content?.folders ?? []).filter((other) => /^(?:\.\.|\/)/.test(other)).map((other) => posix.resolve(own, other)),
  ]);
  return {
    changes,
    stores: [objects, ...downloads],
    stale: mayIncludeChange(step, command, [...new Set(folders)], modules) ? [objects] : [],
    script: mayMisleadIndex(step) ? `GODEBUG="\${GODEBUG:+$GODEBUG,}goindex=0" ${AS_WRITTEN}` : undefined,
  };
}

/** A variable wins over the file that `go env -w` writes. */
function readSettings(step: SeededStep, command: Command): (name: string) => string | undefined {
  const configuration = knownVariable(command, 'XDG_CONFIG_HOME') ?? `${homeOf(command)}/.config`;
  const path = pathOf(command, knownVariable(command, 'GOENV') ?? `${configuration}/go/env`);
  requireUnchanged(step, [path]);
  const lines = (step.result.text(path) ?? step.today.text(path) ?? '').split('\n');
  const written = new Map(lines.map((line) => cut(line, '=')));
  return (name) => knownVariable(command, name) ?? (written.get(name) || undefined);
}

function installedRelease(files: Files, command: Command): string | undefined {
  const program = findProgram(files, command, command.program === 'go' ? command.words[0] : 'go');
  const real = program && files.realPath(program);
  return real && /^go(\d+\.\d+)/.exec(files.text(posix.join(real, '../../VERSION')) ?? '')?.[1];
}

function newestOf(installed: string | undefined, wanted: readonly string[]): string | undefined {
  return installed && [installed, ...wanted].sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).at(-1);
}

function compareModules(step: SeededStep): Change[] {
  const { seed, today, changedPaths } = step;
  const isOwn = (path: string): boolean => !/\/(?:testdata|vendor|pkg\/mod)\//.test(path);
  const sums = changedPaths.filter((path) => /\/go(?:\.work)?\.sum$/.test(path) && isOwn(path));
  for (const path of sums) {
    const earlier = readGoSum(seed, path);
    for (const [release, digest] of readGoSum(today, path))
      if ((earlier.get(release) ?? digest) !== digest) throw new CleanPass(`${showPath(release)} has another digest`);
  }
  const manifests = changedPaths.filter((path) => /\/go\.(?:mod|work)$/.test(path) && isOwn(path));
  const changes = manifests.flatMap((path) => [
    ...compareLocked(
      readGoMod(seed, path)?.modules ?? new Map(),
      readGoMod(today, path)?.modules ?? new Map(),
    ).values(),
  ]);
  return [...changes, ...otherSources(step, [...sums, ...manifests])];
}

/** The cache also lists each folder's imports and build tags, by the sizes and times of its files. Times may be fixed. */
function mayMisleadIndex({ seed, today, changedPaths }: SeededStep): boolean {
  return changedPaths.some(
    (path) => /\.(?:go|s|c)$/.test(path) && seed.bytes(path)?.length === today.bytes(path)?.length,
  );
}
