// The words that the terminal and the page share.
import { count } from '../../base/strings.ts';
import { describeDifferences, groupBy, KINDS, type KindNames } from '../../verify/summary.ts';
import type { AutoWords } from '../builds/dockerfiles.ts';
import type { CommitResult, Replay } from '../result.ts';

const KIND_NAMES: KindNames = {
  ...KINDS,
  extra: "only in Dibble's image",
  missing: 'only in the plain image',
  'hidden-path': "hidden in a layer of Dibble's, and in no plain layer",
  'hidden-content': "hidden in a layer of Dibble's, with content that no plain layer has",
};

const AUTO_SOURCES: Readonly<Record<AutoWords['source'], string>> = {
  '--auto': 'from --auto',
  '--build-arg': 'from --build-arg',
  Dockerfile: "from the Dockerfile's ARG",
  default: 'the default: --auto tries other words',
};

export const shortId = ({ commit }: { readonly commit: string }): string => commit.slice(0, 9);

export const formatSeconds = (seconds: number): string => `${seconds.toFixed(1)} s`;

/** Dibble's figure as a share of the plain one. */
export function share(dibble: number, plain: number): string {
  if (plain === 0) return '';
  const percent = (100 * dibble) / plain;
  return `${percent.toFixed(percent < 10 ? 1 : 0)}%`;
}

export function describeSetup({ dockerfile, fresh, warmUp, commits }: Replay): string[] {
  const autos = [warmUp, ...commits].flatMap(({ auto }) =>
    auto ? `DIBBLE_AUTO=${auto.words} (${AUTO_SOURCES[auto.source]})` : [],
  );
  return [
    describeDockerfile(dockerfile),
    ...Array.from(new Set(autos), (auto) => `Dibble had ${auto}.`),
    fresh
      ? 'Each build had an empty builder, and the layer cache of the commit before.'
      : 'The builder kept its cache. --fresh empties it for each build, as in CI.',
  ];
}

export function describeDockerfile(dockerfile: Replay['dockerfile']): string {
  return dockerfile === 'today'
    ? "Every commit gets today's Dockerfile. For each commit's own, add --dockerfile own."
    : "Each commit gets its own Dockerfile. For today's, add --dockerfile today.";
}

export function verdictOf({ agree, plain, dibble }: CommitResult): string {
  if (agree === null) return 'skipped: both fail';
  if (plain.error !== undefined) return 'PLAIN FAILS';
  if (dibble.error !== undefined) return 'DIBBLE FAILS';
  return agree ? 'agree' : 'DIFFER';
}

export function whatDibbleDid({ dibble }: CommitResult): string[] {
  return [
    ...dibble.steps.map(({ place, outcome }) => `${place}: ${outcome}`),
    ...dibble.mounts,
    ...new Set(dibble.layouts),
  ];
}

/** The errors of a commit's builds, or the files in which its images differ. */
export function faultsOf({ plain, dibble, differences }: CommitResult): string[] {
  const errorLines = (who: string, error: string | undefined): string[] =>
    error === undefined ? [] : `${who} failed: ${error}`.split(/\r?\n/);
  const errors =
    plain.error === dibble.error
      ? errorLines('Both builds', plain.error)
      : [...errorLines('The plain build', plain.error), ...errorLines("Dibble's build", dibble.error)];
  const files = differences.length > 0 ? describeDifferences(differences, KIND_NAMES) : [];
  return [...errors, ...files.map((line) => line.trimStart())];
}

/** What differs and is no fault of Dibble's, over all commits. */
export function describeExcused({ warmUp, commits }: Replay): string[] {
  const results = [warmUp, ...commits];
  const once = <Item extends { readonly path: string }>(items: Item[]): Item[] => [
    ...new Map(items.map((item) => [item.path, item])).values(),
  ];
  const unstable = once(results.flatMap((result) => result.unstable));
  const harmless = groupBy(once(results.flatMap((result) => result.harmless)), ({ reason }) => reason);
  const ignored = once(results.flatMap((result) => result.ignored));
  const heading = "These differ between two plain builds too, so they are not Dibble's fault:";
  return [
    ...(unstable.length > 0 ? [heading, ...describeDifferences(unstable, KIND_NAMES)] : []),
    ...Array.from(harmless, ([reason, own]) => `Harmless: ${reason} (${count(own.length, 'path')})`),
    ...(ignored.length > 0 ? [`Ignored: ${count(ignored.length, 'path')}`] : []),
  ];
}

export function conclusionOf({ warmUp, commits, total }: Replay): string {
  const disagreeing = [warmUp, ...commits].filter(({ agree }) => agree === false);
  const skipped = commits.filter(({ agree }) => agree === null).length;
  const aside = skipped > 0 ? ` Skipped: ${count(skipped, 'commit')} that neither side could build.` : '';
  if (disagreeing.length > 0) return `The two sides disagree on ${disagreeing.map(shortId).join(', ')}.${aside}`;
  if (total.commits === 0) return 'Nothing was compared: no commit could be built.';
  return `The images agree on ${count(total.commits, 'commit')}.${aside}`;
}
