import { posix } from 'node:path';
import { Memo } from '../../base/memo.ts';
import type { Host } from '../../compile/host.ts';
import type { BuildOptions } from '../../compile/options.ts';
import type { Context, Origin } from '../../compile/sources/context.ts';
import { followLinks } from '../../files/links.ts';
import { escapeWildcards } from '../../syntax/patterns.ts';
import type { SourceFile } from '../../syntax/source-file.ts';
import { parentFinder, type Tree } from '../../workspace/catalog.ts';
import { SEARCHED_FILES } from '../../workspace/dockerfiles.ts';
import { SETTINGS_FILE } from '../../workspace/settings.ts';
import type { GatewayEngine } from '../engine.ts';
import { readSourceFile } from './client-context.ts';
import type { MainDockerfile } from './entry.ts';
import { type Found, fetchOnly, walk } from './fetch-only.ts';
import type { NamedContexts } from './named-contexts.ts';

const PURPOSE = 'managed parents';

/** Looks for managed parents in the named context `workspace`, or else in the build context. */
export function frontendParents(
  engine: GatewayEngine,
  entry: MainDockerfile,
  contexts: NamedContexts,
  options: BuildOptions,
): Host['findParent'] {
  const workspace = contexts.find('workspace');
  // An image or a stage's stand-in may be called workspace for reasons of its own.
  const isGiven = workspace?.kind === 'files';
  const load = (): Promise<Context> => (isGiven ? workspace.load() : entry.context());
  const tree = remoteTree(engine, async () => (await load()).origin, isGiven ? 'the workspace' : 'the build context');
  return parentFinder(tree, options, isGiven);
}

export function remoteTree(engine: GatewayEngine, loadOrigin: () => Promise<Origin>, description: string): Tree {
  let searched: Promise<Map<string, Found>> | undefined;
  const search = (): Promise<Map<string, Found>> => {
    searched ??= loadOrigin().then(
      async (origin) =>
        new Map(
          await walk(
            await fetchOnly(engine, origin, { include: SEARCHED_FILES, what: 'Dockerfiles', purpose: PURPOSE }),
            '.',
          ),
        ),
    );
    return searched;
  };
  // What a link leads to may have any name, so it is fetched on its own.
  const others = new Memo<string, Found | undefined>();
  const fetchOne = (path: string): Promise<Found | undefined> =>
    others.get(path, async () => {
      const pattern = escapeWildcards(path);
      const request = { include: [pattern], less: [`${pattern}/*`], what: path, purpose: PURPOSE };
      const files = await fetchOnly(engine, await loadOrigin(), request);
      const entry = (await files.list(posix.dirname(path)))?.find(({ name }) => name === posix.basename(path));
      return entry && { files, entry };
    });
  const find = async (path: string): Promise<Found | undefined> => (await search()).get(path) ?? fetchOne(path);
  const read = async (path: string, found: Found | undefined): Promise<SourceFile | undefined> =>
    found?.entry.kind === 'file' ? readSourceFile(found.files, path) : undefined;
  return {
    description,
    async settings() {
      const real = await followLinks(SETTINGS_FILE, async (path) => (await fetchOne(path))?.entry.target);
      return read(real, await fetchOne(real));
    },
    paths: async () => [...(await search())].flatMap(([path, { entry }]) => (entry.kind === 'folder' ? [] : path)),
    linkTarget: async (path) => (await find(path))?.entry.target,
    read: async (path) => read(path, await find(path)),
    origin: loadOrigin,
  };
}
