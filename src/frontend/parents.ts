import { posix } from 'node:path';
import type { Context, Origin } from '../compile/context.ts';
import type { Host } from '../compile/host.ts';
import type { BuildOptions } from '../compile/options.ts';
import { joinPath } from '../compile/paths.ts';
import { local } from '../llb/sources.ts';
import { State } from '../llb/state.ts';
import { parentFinder, SEARCHED_FILES, SKIPPED_FOLDERS, type Tree } from '../workspace/catalog.ts';
import { SETTINGS_FILE } from '../workspace/settings.ts';
import { readSourceFile } from './client-context.ts';
import type { GatewayEngine } from './engine.ts';
import type { Entry } from './entry.ts';
import type { Solved } from './files.ts';
import type { NamedContexts } from './named-contexts.ts';

/** Looks for managed parents in the named context `workspace`, or else in the build context. */
export function frontendParents(
  engine: GatewayEngine,
  entry: Entry,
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
  let searched: Promise<Solved> | undefined;
  const search = (): Promise<Solved> => {
    searched ??= loadOrigin().then((origin) => fetchOnly(engine, origin, SEARCHED_FILES, 'Dockerfiles'));
    return searched;
  };
  return {
    description,
    settings: async () => {
      const files = await fetchOnly(engine, await loadOrigin(), [SETTINGS_FILE], SETTINGS_FILE);
      return readSourceFile(files, SETTINGS_FILE);
    },
    paths: async () => walk(await search(), '.'),
    read: async (path) => readSourceFile(await search(), path),
    origin: loadOrigin,
  };
}

/** No ignore file applies, as many of them list the Dockerfile itself. */
function fetchOnly(engine: GatewayEngine, origin: Origin, include: readonly string[], what: string): Promise<Solved> {
  const exclude = SKIPPED_FOLDERS.map((folder) => `**/${folder}`);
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

async function walk(files: Solved, folder: string): Promise<string[]> {
  const entries = (await files.list(folder)) ?? [];
  const found = entries.map(({ name, kind }) => {
    const path = posix.join(folder, name);
    return kind === 'folder' ? walk(files, path) : [path];
  });
  return (await Promise.all(found)).flat();
}
