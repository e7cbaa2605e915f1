import { posix } from 'node:path';
import { Memo } from '../../base/memo.ts';
import { joinPath } from '../../base/paths.ts';
import type { FileEntry } from '../../compile/engine.ts';
import type { Host } from '../../compile/host.ts';
import type { BuildOptions } from '../../compile/options.ts';
import type { Context, Origin } from '../../compile/sources/context.ts';
import { followLinks } from '../../files/links.ts';
import { local } from '../../llb/sources.ts';
import { State } from '../../llb/state.ts';
import { escapeWildcards } from '../../syntax/patterns.ts';
import type { SourceFile } from '../../syntax/source-file.ts';
import { parentFinder, type Tree } from '../../workspace/catalog.ts';
import { SEARCHED_FILES, SKIPPED_FOLDERS } from '../../workspace/dockerfiles.ts';
import { SETTINGS_FILE } from '../../workspace/settings.ts';
import type { GatewayEngine } from '../engine.ts';
import type { Solved } from '../files.ts';
import { readSourceFile } from './client-context.ts';
import type { MainDockerfile } from './entry.ts';
import type { NamedContexts } from './named-contexts.ts';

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
      async (origin) => new Map(await walk(await fetchOnly(engine, origin, SEARCHED_FILES, 'Dockerfiles'), '.')),
    );
    return searched;
  };
  // What a link leads to may have any name, so it is fetched on its own.
  const others = new Memo<string, Found | undefined>();
  const fetchOne = (path: string): Promise<Found | undefined> =>
    others.get(path, async () => {
      const pattern = escapeWildcards(path);
      const files = await fetchOnly(engine, await loadOrigin(), [pattern], path, [`${pattern}/*`]);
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

interface Found {
  readonly files: Solved;
  readonly entry: FileEntry;
}

/** No ignore file applies, as many of them list the Dockerfile itself. */
function fetchOnly(
  engine: GatewayEngine,
  origin: Origin,
  include: readonly string[],
  what: string,
  less: readonly string[] = [],
): Promise<Solved> {
  const exclude = [...SKIPPED_FOLDERS.map((folder) => `**/${folder}`), ...less];
  const info = { name: `[internal] load ${what} for managed parents` };
  if (origin.kind === 'client') {
    const { name, session } = origin.client;
    return engine.fetch(
      local(name, { session, sharedKey: `dibble-${what}`, include, exclude, alwaysSend: true }, info),
    );
  }
  const source = joinPath('/', origin.folder);
  const copy = { kind: 'copy', from: origin.root, source, destination: '/', contentsOnly: true } as const;
  return engine.fetch(State.scratch.file([{ ...copy, include, exclude }], info));
}

async function walk(files: Solved, folder: string): Promise<[string, Found][]> {
  const found = ((await files.list(folder)) ?? []).map(async (entry): Promise<[string, Found][]> => {
    const path = posix.join(folder, entry.name);
    return [[path, { files, entry }], ...(entry.kind === 'folder' ? await walk(files, path) : [])];
  });
  return (await Promise.all(found)).flat();
}
