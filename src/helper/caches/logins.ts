import { posix } from 'node:path';
import type { Mounted } from '../../protocol/caches.ts';
import { holdsCredentials } from '../../tools/credentials.ts';

/** Whether a path from a cache's root may hold a login, wherever the steps see it. */
export function credentialsAt(targets: readonly Mounted[]): (path: string) => boolean {
  const places = targets.map(({ target, source = '' }) => ({ target, prefix: posix.join('/', source, '/').slice(1) }));
  return (path) =>
    places.some(({ target, prefix }) => path.startsWith(prefix) && holdsCredentials(target, path.slice(prefix.length)));
}
