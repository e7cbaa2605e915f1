// The entries of a download cache that belong to some distributions. A cache that ships must hold no others.
import { posix } from 'node:path';
import { canonicalName } from '../../protocol/seeds.ts';
import type { Files } from '../seeding/seeder.ts';
import type { Distribution } from './installed.ts';
import { releaseInName } from './requirement.ts';

/** By the name of the distribution. */
export type CachedPaths = [name: string, path: string][];

const REPLY = /^[\da-f]{56}(?:\.body)?$/;
const HEAD_BYTES = 4096;
/** Poetry keeps environments in its cache folder. */
const NO_DOWNLOADS = 'virtualenvs';

/** For pip, Poetry and Pipenv. An entry's name is a hash of its address, so its content must tell what it is. */
export function cachedReplies(files: Files, cache: string, kept: readonly Distribution[]): CachedPaths {
  const versions = new Map(kept.map(({ name, version }) => [name, version]));
  function below(folder: string): CachedPaths {
    const names = files.list(folder).filter((name) => name !== NO_DOWNLOADS);
    return names.flatMap((entry): CachedPaths => {
      const path = `${folder}/${entry}`;
      if (files.kindOf(path) === 'folder') return below(path);
      const { name = '', version } = (REPLY.test(entry) ? releaseIn(files.bytes(path)) : releaseInName(entry)) ?? {};
      if (!versions.has(name) || (version !== undefined && version !== versions.get(name))) return [];
      const stem = entry.replace(/\.body$/, '');
      const companions = names.filter((other) => other.startsWith(stem) || other === 'origin.json');
      return companions.map((other) => [name, `${folder}/${other}`]);
    });
  }
  return below(cache);
}

/** A wheel, its metadata, or an index's page, which has no version. */
function releaseIn(content: Uint8Array = new Uint8Array()): { name: string; version?: string } | undefined {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
  const suffix = '.dist-info/RECORD';
  for (let end = bytes.lastIndexOf(suffix); end > 0; end = bytes.lastIndexOf(suffix, end - 1)) {
    const stem = /[\w.+!/-]*$/.exec(bytes.toString('latin1', Math.max(0, end - 200), end))?.[0] ?? '';
    if (!stem.includes('/')) return releaseInName(`${stem}.dist-info`);
  }
  const head = bytes.toString('latin1', 0, HEAD_BYTES);
  const [, name, version] = /^Name: (\S+)\r?\n(?:.*\r?\n)*?Version: (\S+)/m.exec(head) ?? [];
  if (name && version) return { name: canonicalName(name), version };
  const listed = /(?:"filename": ?"|>)([\w.+!-]+\.(?:whl|tar\.gz))["<]/.exec(head)?.[1];
  const release = listed === undefined ? undefined : releaseInName(listed);
  return release && { name: release.name };
}

/** uv's cache has a folder for each package, with a link to the unpacked archive of each wheel. */
export function cachedByUv(files: Files, cache: string, kept: readonly Distribution[]): CachedPaths {
  const below = (folder: string): string[] => files.list(folder).map((name) => `${folder}/${name}`);
  const indexes = below(cache)
    .filter((bucket) => /\/(?:wheels|sdists|simple)-v\d+$/.test(bucket))
    .flatMap((bucket) => [`${bucket}/pypi`, ...below(`${bucket}/index`)]);
  return kept.flatMap(({ name, version }) => {
    const isOwn = (path: string): boolean => /^(?:[^\d][^-]*-)?([^-]+)/.exec(posix.basename(path))?.[1] === version;
    const entries = indexes.flatMap((index) => below(`${index}/${name}`).filter(isOwn));
    const links = [
      ...entries,
      ...entries
        .filter((path) => path.includes('/sdists-v'))
        .flatMap(below)
        .flatMap(below),
    ];
    const archives = links.flatMap((path) => (files.linkTarget(path) && files.realPath(path)) || []);
    const pages = indexes.map((index) => `${index}/${name}.rkyv`).filter((path) => files.kindOf(path));
    return [...entries, ...archives, ...pages].map((path): CachedPaths[number] => [name, path]);
  });
}
