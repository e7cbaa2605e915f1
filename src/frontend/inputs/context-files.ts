// A few files of a build context. They are fetched apart, as a transfer under the build's own key would replace that one.
import { posix } from 'node:path';
import { Memo } from '../../base/memo.ts';
import type { ContextFiles, Project } from '../../compile/host.ts';
import { wantedOf } from '../../compile/sources/context.ts';
import { escapeWildcards } from '../../syntax/patterns.ts';
import type { GatewayEngine } from '../engine.ts';
import type { Solved } from '../files.ts';
import { readSourceFile } from './client-context.ts';
import { fetchOnly, walk } from './fetch-only.ts';

export function remoteContextFiles(engine: GatewayEngine, project: Project): ContextFiles {
  const [texts, searches] = [new Memo<string, string | undefined>(), new Memo<string, string[]>()];
  const fetch = async (patterns: readonly string[], what: string): Promise<{ files: Solved; top: string }> => {
    const { origin, ignore } = await project.context();
    // The client sends its folder as it is, with the context somewhere in it.
    const top = origin.kind === 'client' ? origin.folder : '.';
    const include = patterns.map((pattern) => posix.join(escapeWildcards(top), pattern));
    // An ignored folder may be large, or closed to the client.
    const less = origin.folder === '.' ? ignore : [];
    return { files: await fetchOnly(engine, origin, { include, less, what, purpose: 'cache mounts' }), top };
  };
  return {
    text: (path) =>
      texts.get(path, async () => {
        const { files, top } = await fetch([escapeWildcards(path)], path);
        return (await readSourceFile(files, posix.join(top, path)))?.text;
      }),
    find: (endings) =>
      searches.get(endings.join(), async () => {
        const patterns = endings.map((ending) => (ending.startsWith('/') ? `**${ending}` : `**/*${ending}`));
        const { files, top } = await fetch(patterns, `*${endings[0]} files`);
        const paths = (await walk(files, top)).flatMap(([path, { entry }]) => (entry.kind === 'folder' ? [] : path));
        const inContext = paths.map((path) => posix.relative(top, path));
        return wantedOf(inContext, endings, await project.context());
      }),
  };
}
