// Compares both sides of the requirements of `pip install` or `uv pip install`.
import { isDeepStrictEqual } from 'node:util';
import { type Command, pathOf } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { type Change, compareLocked, type Locked } from '../seeding/changes.ts';
import { otherSources } from '../seeding/inputs.ts';
import { CleanPass, type SeededStep } from '../seeding/seeder.ts';
import { type Distribution, mayReach } from './installed.ts';
import { isRelease, pinOf, releaseInName } from './requirement.ts';
import {
  type RequirementLine,
  type RequirementSources,
  type Requirements,
  readRequirements,
} from './requirements-file.ts';

export interface RequirementsChange {
  readonly changes: readonly Change[];
  readonly today: Requirements;
  linesOf(name: string): readonly RequirementLine[];
  /** Whether it may be what today's install would get. Unless it is settled, only the tool can tell. */
  mayStay(installed: readonly Distribution[], isOnlyInstall: boolean): (distribution: Distribution) => boolean;
  /** It is asked for, in one release, on every platform. */
  isSettled(distribution: Distribution): boolean;
  /** For the ones that are kept. */
  unlocked(kept: readonly Distribution[]): Change[];
}

/** `places` are where the command and its settings say that packages are: indexes, pages of links and folders. */
export function compareRequirements(
  step: SeededStep,
  command: Command,
  sources: RequirementSources,
  places: readonly string[],
): RequirementsChange {
  const requireUnwritten = (paths: readonly string[]): void => {
    const written = paths.find((path) => step.isWrittenBefore(command, path));
    if (written) throw new CleanPass(`a command before it writes ${showPath(written)}`);
  };
  requireUnwritten([...sources.requirements, ...sources.constraints]);
  const [today, seed] = [readRequirements(step.today, sources), readRequirements(step.seed, sources)];
  requireUnwritten(today.files);
  if (!isDeepStrictEqual(seed.options, today.options))
    throw new CleanPass('an option in the requirements was changed, which may choose other files');
  // pip would take a kept release for the one at that address.
  if (today.unnamed.some((one) => !seed.unnamed.includes(one)))
    throw new CleanPass('the requirements have a new path or address, with no name for its package');
  const inFiles = today.options.flatMap(
    (option) => /^--(?:find-links|(?:extra-)?index-url)=(.*)/.exec(option)?.[1] ?? [],
  );
  requireSameFolders(step, command, [...places, ...inFiles], today.files);

  const [then, now] = [linesByName(seed), linesByName(today)];
  const linesOf = (name: string): RequirementLine[] => now.get(name) ?? [];
  const differences = compareLocked(lockedOf(then), lockedOf(now));
  const edited = today.files.filter((path) => seed.comments.get(path) !== today.comments.get(path));
  const hasHashes = today.lines.some(({ hashes }) => hashes.length > 0);
  return {
    changes: [
      ...differences.values(),
      ...edited.map((subject): Change => ({ kind: 'manifest', subject })),
      ...otherSources(step, [...seed.files, ...today.files]),
    ],
    today,
    linesOf,
    mayStay(installed, isOnlyInstall) {
      const reached = [seed, today].map(({ lines, unnamed }) => {
        const direct = installed.filter(({ isDirect }) => isDirect && unnamed.length > 0);
        const roots = [
          ...lines.filter((line) => !line.isConstraint),
          ...direct.map(({ name }) => ({ name, extras: '*' })),
        ];
        return mayReach(roots, installed);
      });
      return ({ name, version }) => {
        const lines = linesOf(name);
        const pins = lines.flatMap((line) => (line.marker ? [] : (pinOf(line) ?? [])));
        return (
          reached.every((names) => names.has(name)) &&
          pins.every((pin) => isRelease(pin, version)) &&
          // Otherwise a later install may have put this release there, from another index.
          ((isOnlyInstall && !step.hasUnknownFollowers) || !differences.has(name)) &&
          lines.every(({ url }) => url === '') &&
          // No tool checks the hashes of what is installed, or misses them.
          sourceOf(lines) === sourceOf(then.get(name) ?? []) &&
          (!hasHashes || (sourceOf(lines) !== '' && (lines.length === 1 || !differences.has(name))))
        );
      };
    },
    isSettled: ({ name }) =>
      linesOf(name).some((line) => !line.isConstraint && !line.marker) &&
      linesOf(name).some((line) => !line.marker && pinOf(line)),
    unlocked: (kept) =>
      kept.filter(({ name }) => !linesOf(name).some(pinOf)).map(({ name }) => ({ kind: 'unlocked', subject: name })),
  };
}

/** An index never changes a release's files, but a folder of wheels may. */
export function requireSameFolders(
  step: SeededStep,
  command: Command,
  places: readonly string[],
  besideFiles: readonly string[] = [],
): void {
  const folders = places
    .flatMap((place) => place.split(/\s+/))
    .filter((place) => place && !/^(?:[\w-]+=)?(?:https?:|\$\{)/.test(place))
    .map((place) => place.replace(/^(?:[\w-]+=)?file:(?:\/\/)?/, ''))
    .flatMap((place) => [place, ...besideFiles.map((file) => (place.startsWith('/') ? place : `${file}/../${place}`))])
    .map((place) => pathOf(command, place));
  for (const folder of folders) {
    const isHidden = step.isMounted(folder) && step.today.list(folder).length === 0;
    const isChanged = step.changedPaths.some((path) => `${path}/`.startsWith(`${folder}/`));
    if (isHidden || isChanged || step.isWrittenBefore(command, folder))
      throw new CleanPass(`the packages in ${showPath(folder)} may have changed`);
  }
}

function linesByName({ lines }: Requirements): Map<string, RequirementLine[]> {
  const byName = new Map<string, RequirementLine[]>();
  for (const line of lines) byName.set(line.name, [...(byName.get(line.name) ?? []), line]);
  return byName;
}

function sourceOf(lines: readonly RequirementLine[]): string {
  return lines.flatMap(({ url, hashes }) => (url ? [url, ...hashes] : hashes)).join();
}

function lockedOf(byName: ReadonlyMap<string, readonly RequirementLine[]>): Map<string, Locked> {
  const versionOf = (line: RequirementLine): string =>
    pinOf(line) ?? releaseInName(line.url.replace(/.*\/|#.*/g, ''))?.version ?? line.specifier;
  return new Map(
    [...byName].map(([name, lines]) => {
      const conditions = JSON.stringify(
        lines.map(({ extras, marker, isConstraint }) => [extras, marker, isConstraint]),
      );
      return [name, { name, version: lines.map(versionOf).join(), source: sourceOf(lines), conditions }];
    }),
  );
}
