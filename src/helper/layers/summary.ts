// What the image's history says of a layer.
import { formatSize } from '../../base/sizes.ts';
import type { Group } from './arrange.ts';
import { bytesOf, type Section } from './unit.ts';

const NAMES_SHOWN = 4;
const TITLES: Readonly<Record<Section, string>> = {
  system: 'system packages',
  'system-records': 'system records',
  packages: 'packages',
  files: 'files',
  top: 'shared folders',
};

/** `packages: typescript, esbuild and 12 more (31 MB)` */
export function summarize({ section, units }: Group): string {
  const largestFirst = units.toSorted((a, b) => b.bytes - a.bytes);
  const names = [...new Set(largestFirst.map(({ name, isDownload }) => (isDownload ? 'downloads' : name)))];
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
  // A name need not be UTF-8, and must not drive the terminal that shows the history.
  const shown = names
    .slice(0, NAMES_SHOWN)
    .join(', ')
    .replace(/[\p{Cc}\p{Cs}]/gu, '?');
  if (units.length === 0) return TITLES[section];
  const separator = section === 'top' ? ', ' : ': ';
  return `${TITLES[section]}${separator}${shown}${more} (${formatSize(bytesOf(units))})`;
}
