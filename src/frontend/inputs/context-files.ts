// A few files of a build context. They are fetched apart, as a transfer under the build's own key would replace that one.
import { posix } from 'node:path';
import { Memo } from '../../base/memo.ts';
import type { ContextFiles, Project } from '../../compile/host.ts';
import { escapeWildcards } from '../../syntax/patterns.ts';
import type { GatewayEngine } from '../engine.ts';
import type { Solved } from '../files.ts';
import { readSourceFile } from './client-context.ts';
import { fetchOnly, walk } from './fetch-only.ts';

export function remoteContextFiles(engine: GatewayEngine, project: Project): ContextFiles {
  const [texts, searches] = [new Memo<string, string | undefined>(), new Memo<string, string[]>()];
  const fetch = async (patterns: readonly string[], what: string): Promise<{ files: Solved; top: string }> => {
    const { origin } = await project.context();
    // The client sends its folder as it is, with the context somewhere in it.
    const top = origin.kind === 'client' ? origin.folder : '.';
    const include = patterns.map((pattern) => posix.join(escapeWildcards(top), pattern));
    return { files: await fetchOnly(engine, origin, { include, what, purpose: 'cache mounts' }), top };
  };
  return {
    text: (path) =>
      texts.get(path, async () => {
        const { files, top } = await fetch([escapeWildcards(path)], path);
        // It may be a folder.
        return (await readSourceFile(files, posix.join(top, path)).catch(() => undefined))?.text;
      }),
    find: (endings) =>
      searches.get(endings.join(), async () => {
        const patterns = endings.map((ending) => `**/*${ending}`);
        const { files, top } = await fetch(patterns, 'sources');
        const paths = (await walk(files, top)).flatMap(([path, { entry }]) => (entry.kind === 'folder' ? [] : path));
        return paths
          .filter((path) => endings.some((ending) => path.endsWith(ending)))
          .map((path) => posix.relative(top, path));
      }),
  };
}
