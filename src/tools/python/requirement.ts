// One requirement, as in `name[extra]>=1; marker`: https://packaging.python.org/specifications/dependency-specifiers/
import { canonicalName } from '../../protocol/seeds.ts';

/** A part that is absent is the empty text. */
export interface Requirement {
  readonly name: string;
  readonly extras: string;
  readonly specifier: string;
  readonly url: string;
  readonly marker: string;
}

const NAME_AND_EXTRAS = /^\s*([a-z\d](?:[\w.-]*[a-z\d])?)\s*(?:\[([\w\s,.-]*)\])?(.*)$/is;
const URL_AND_MARKER = /^@\s*(\S+?)(?:(?:\s+;|;\s)(.*))?$/s;
const CLAUSE = /^(?:[<>]=?|[!~=]=|===)[\w.*+!-]+$/;
export const ARCHIVE: RegExp = /\.(?:whl|zip|tar|t[gbx]z|tar\.\w+)$/i;

/** Gives undefined for a path, an address with no name, and a broken text. */
export function parseRequirement(text: string): Requirement | undefined {
  const [, name, extras = '', tail = ''] = NAME_AND_EXTRAS.exec(text) ?? [];
  if (name === undefined || ARCHIVE.test(name)) return undefined;
  const named = { name: canonicalName(name), extras: extras.replace(/\s/g, '') };
  const [, url, afterUrl = ''] = URL_AND_MARKER.exec(tail.trim()) ?? [];
  if (url) return { ...named, specifier: '', url, marker: afterUrl.trim() };
  const [versions = '', ...marker] = tail.split(';');
  const specifier = versions.replace(/\s/g, '').replace(/^\((.*)\)$/, '$1');
  const isSound = specifier === '' || specifier.split(',').every((clause) => CLAUSE.test(clause));
  return isSound ? { ...named, specifier, url: '', marker: marker.join(';').trim() } : undefined;
}

/** The one release that it allows. */
export function pinOf({ specifier }: Requirement): string | undefined {
  return /^===?([^,*]+)$/.exec(specifier)?.[1];
}

/** `1.0` is `1.0.0`, and `1.0+cpu` too. Rarer spellings of one release count as two. */
export function isRelease(pin: string, version: string): boolean {
  const plain = (text: string): string =>
    text
      .toLowerCase()
      .replace(/(?<!\d)0+(?=\d)/g, '')
      .replace(/^([\d.]+?)(?:\.0)+$/, '$1');
  return plain(pin) === plain(pin.includes('+') ? version : version.replace(/\+.*/, ''));
}

/** Of `name-1.0-py3-none-any.whl`, `name-1.0.tar.gz` or `name-1.0.dist-info`. */
export function releaseInName(file: string): { readonly name: string; readonly version: string } | undefined {
  const [, name, version] =
    /^([^-]+)-([^-]+)-.*\.whl$/.exec(file) ?? /^(.+)-(\d[^-]*)\.(?:tar\.gz|zip|dist-info)$/.exec(file) ?? [];
  return name && version ? { name: canonicalName(name), version } : undefined;
}
