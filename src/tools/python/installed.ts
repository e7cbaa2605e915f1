// The distributions in a site-packages folder, as their own records describe them.
import { canonicalName } from '../../protocol/seeds.ts';
import { showPath } from '../paths.ts';
import { CleanPass, type Files } from '../seeding/seeder.ts';
import { recordedFiles } from './distributions.ts';
import { parseRequirement, type Requirement, releaseInName } from './requirement.ts';

export interface Distribution {
  readonly name: string;
  readonly version: string;
  /** Its `.dist-info` folder. */
  readonly info: string;
  readonly installer: string;
  readonly files: readonly string[];
  readonly requires: readonly Requirement[];
  /** pip notes which ones the user has named. */
  readonly isRequested: boolean;
  /** It comes from a path or an address, and not from an index. */
  readonly isDirect: boolean;
  /** It comes from a path. */
  readonly isLocal: boolean;
}

const INFO = /\.(?:dist-info|egg-info|egg-link|egg)$/;

export function infoNamesIn(files: Files, site: string): string[] {
  return files.list(site).filter((entry) => INFO.test(entry));
}

export function distributionNamesIn(files: Files, site: string): string[] {
  return infoNamesIn(files, site).map((entry) => canonicalName(entry.replace(INFO, '').replace(/-\d.*/, '')));
}

/** It throws where the files of a distribution cannot be told from those of its neighbours. */
export function readDistribution(files: Files, site: string, entry: string): Distribution {
  const info = `${site}/${entry}`;
  const [release, record, metadata] = [
    releaseInName(entry),
    files.text(`${info}/RECORD`),
    files.text(`${info}/METADATA`),
  ];
  if (!release || record === undefined || metadata === undefined)
    throw new CleanPass(`${showPath(info)} does not list its files`);
  const [headers = ''] = metadata.split(/\r?\n\r?\n/, 1);
  const own = files.list(info);
  return {
    ...release,
    info,
    installer: files.text(`${info}/INSTALLER`)?.trim() ?? '',
    files: recordedFiles(info, record),
    requires: [...headers.matchAll(/^Requires-Dist:(.*)/gim)].flatMap(([, text = '']) => parseRequirement(text) ?? []),
    isRequested: own.includes('REQUESTED'),
    isDirect: own.includes('direct_url.json'),
    isLocal: /"url": ?"file:/.test(files.text(`${info}/direct_url.json`) ?? ''),
  };
}

/** The names that some requirements may lead to. Every marker counts as true, and one extra as all of them. */
export function mayReach(
  roots: readonly Pick<Requirement, 'name' | 'extras'>[],
  installed: readonly Distribution[],
): Set<string> {
  const byName = new Map(installed.map((one) => [one.name, one]));
  const withExtras = new Map<string, boolean>();
  const queue = [...roots];
  for (const { name, extras } of queue) {
    if (withExtras.get(name) || (withExtras.has(name) && !extras)) continue;
    withExtras.set(name, extras !== '');
    queue.push(...(byName.get(name)?.requires.filter(({ marker }) => extras || !/\bextra\b/.test(marker)) ?? []));
  }
  return new Set(withExtras.keys());
}
