// The part of npm's download cache that a clean install of some packages would make.
import { posix } from 'node:path';
import * as z from 'zod/mini';
import { parseJson } from '../../base/json.ts';
import type { Files } from '../seeding/seeder.ts';
import type { LockEntry } from './npm-lock.ts';

const IndexLine = z.object({ key: z.string(), integrity: z.string() });

/** `packages` are by name and entry. */
export function cachedFor(files: Files, cache: string, packages: readonly (readonly [string, LockEntry])[]): string[] {
  const root = `${cache}/_cacache`;
  const archives = new Set(
    packages.map(([name, { version, resolved }]) => posix.basename(resolved ?? `${name}-${version}.tgz`)),
  );
  const digests = new Set(packages.flatMap(([, { integrity }]) => integrity?.split(' ') ?? []));
  // With no address in the lockfile, npm asks the registry for the package's list of releases.
  const lookedUp = new Set(packages.flatMap(([name, { resolved }]) => (resolved ? [] : name.replace('/', '%2f'))));
  const isWanted = ({ key, integrity }: z.infer<typeof IndexLine>): boolean => {
    // It then notes the archive a second time, under the package's name and version.
    if (key.startsWith('pacote:tarball:')) return digests.has(integrity);
    const name = posix.basename(key);
    return lookedUp.has(name) || (archives.has(name) && (digests.has(integrity) || lookedUp.size > 0));
  };
  const below = (folder: string): string[] => files.list(folder).map((name) => `${folder}/${name}`);
  const paths = below(`${root}/index-v5`)
    .flatMap(below)
    .flatMap(below)
    .flatMap((path) => {
      const lines = (files.text(path) ?? '').split('\n').filter(Boolean);
      const entries = lines.map((line) => IndexLine.safeParse(parseJson(line.slice(line.indexOf('\t') + 1))).data);
      const isKept = entries.length > 0 && entries.every((entry) => entry && isWanted(entry));
      return isKept
        ? [path, ...entries.map((entry) => `${root}/content-v2/${contentPathOf(entry?.integrity ?? '')}`)]
        : [];
    });
  // Each download passes through this folder, and today's pass may have none.
  const passage = `${root}/tmp`;
  return paths.length > 0 && files.list(passage).length === 0 ? [...paths, passage] : paths;
}

function contentPathOf(integrity: string): string {
  const [algorithm, digest = ''] = integrity.split(/[- ]/);
  const hex = Buffer.from(digest, 'base64').toString('hex');
  return `${algorithm}/${hex.slice(0, 2)}/${hex.slice(2, 4)}/${hex.slice(4)}`;
}
