import { posix } from 'node:path';
import { messageOf } from '../../base/errors.ts';
import { inBackground } from '../../base/memo.ts';
import { joinPath } from '../../base/paths.ts';
import { type Context, fetchedContext } from '../../compile/sources/context.ts';
import { isHttpUrl, parseGitUrl } from '../../compile/sources/urls.ts';
import { local } from '../../llb/sources.ts';
import { State } from '../../llb/state.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import type { SourceFile } from '../../syntax/source-file.ts';
import type { GatewayEngine } from '../engine.ts';
import type { Solved } from '../files.ts';
import { FolderLoader, readIgnoreFile, readSourceFile } from './client-context.ts';
import { gitContext, httpContext } from './remote-context.ts';

const DEFAULT_NAME = 'Dockerfile';

/** The Dockerfile that the user asked to build, and its context. */
export interface MainDockerfile {
  readonly file: SourceFile;
  /** The digest of the step that fetched the file. Warnings are shown under it. */
  readonly step: string;
  context(): Promise<Context>;
}

/** What does not come from a folder on the client. */
interface Fetched {
  readonly context?: Context | undefined;
  readonly dockerfileFrom?: State | undefined;
  readonly dockerfile?: string | undefined;
}

export async function loadEntry(engine: GatewayEngine): Promise<MainDockerfile> {
  const { options } = engine;
  const fetched = await findFetched(engine);
  const filename = fetched.dockerfile ?? (options.get('filename') || DEFAULT_NAME);
  const lowerCase = posix.basename(filename) === DEFAULT_NAME ? joinPath(filename, '../dockerfile') : undefined;

  const fromClient = fetched.dockerfileFrom === undefined || options.get('dockerfilekey') !== undefined;
  const files = await engine.fetch(fromClient ? clientDockerfile(engine, filename, lowerCase) : fetched.dockerfileFrom);
  const ownIgnore = fetched.context ? undefined : inBackground(readIgnoreFile(files, `${filename}.dockerignore`));
  const file = await readDockerfile(files, filename, lowerCase);

  const loadContext = async (): Promise<Context> => {
    if (fetched.context) return inSubfolder(engine, fetched.context);
    const folder = new FolderLoader(engine, 'context');
    return folder.context((await ownIgnore) ?? (await folder.readIgnoreFile()));
  };
  let loaded: Promise<Context> | undefined;
  const context = (): Promise<Context> => (loaded ??= loadContext());
  return { file, step: [...files.graph.digests.values()].at(-1) ?? '', context };
}

async function findFetched(engine: GatewayEngine): Promise<Fetched> {
  // `contextkey` renames the option that holds a URL, and not the client's folder.
  const url = engine.options.get(engine.options.get('contextkey') ?? 'context') ?? '';
  const repository = parseGitUrl(url);
  if (repository || isHttpUrl(url)) {
    const found = repository ? { context: await gitContext(engine, url, repository) } : await httpContext(engine, url);
    return { ...found, dockerfileFrom: found.context.select(() => []) };
  }
  const inputs = await engine.inputs();
  const context = inputs.get('context');
  if (context === State.scratch || inputs.get('dockerfile') === State.scratch) {
    throw new BuildError('context', 'failed to get frontend inputs: invalid nil input definition to definition op');
  }
  return { context: context && fetchedContext(context), dockerfileFrom: inputs.get('dockerfile') };
}

/** The very op with which the engine has just read the syntax line, so the file is not sent again. */
function clientDockerfile(engine: GatewayEngine, filename: string, lowerCase: string | undefined): State {
  const { name, session } = engine.clientFolder(engine.options.get('dockerfilekey') ?? 'dockerfile');
  const follow = [filename, `${filename}.dockerignore`, ...(lowerCase ? [lowerCase] : [])];
  const info = { name: `[internal] load build definition from ${filename}` };
  return local(name, { session, sharedKey: name, follow, alwaysSend: true }, info);
}

async function readDockerfile(files: Solved, filename: string, lowerCase: string | undefined): Promise<SourceFile> {
  const read = (path: string): Promise<SourceFile | undefined> =>
    readSourceFile(files, path).catch((cause: unknown) => {
      throw new BuildError('context', `failed to read dockerfile: ${messageOf(cause)}`, { cause });
    });
  const file = (await read(filename)) ?? (lowerCase && (await read(lowerCase)));
  if (!file) throw new BuildError('context', `failed to read dockerfile: open ${filename}: no such file or directory`);
  // Provenance records the file together with the graph that fetched it.
  return Object.assign(file, { name: filename, definition: files.graph.definition });
}

function inSubfolder(engine: GatewayEngine, context: Context): Context {
  const folder = engine.options.get('contextsubdir');
  if (folder === undefined) return context;
  const from = context.select(() => []);
  const root = State.scratch.file([
    { kind: 'copy', from, source: joinPath('/', folder), destination: '/', contentsOnly: true },
  ]);
  return { ...context, origin: { ...context.origin, folder: joinPath('.', folder) }, select: () => root };
}
