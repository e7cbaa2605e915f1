import { basename, join, resolve } from 'node:path';
import type { ContextFiles, Host, Project } from '../compile/host.ts';
import { emptyImage, imageJson } from '../compile/image/config.ts';
import { clientContext, wantedOf } from '../compile/sources/context.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { parseIgnoreFile } from '../syntax/ignore-file.ts';
import { parseDockerfile } from '../syntax/parser.ts';
import type { SourceFile } from '../syntax/source-file.ts';
import type { Tree } from './catalog.ts';
import { ignoreFileOf, readLocalFile } from './local-file.ts';

/**
 * A host with no engine and no registry. It takes every image to exist with an empty config, so what a base image
 * would bring (ENV, WORKDIR, USER, SHELL, ONBUILD) is absent.
 */
export function offlineHost(overrides: Partial<Host> = {}): Host {
  return {
    supports: () => true,
    resolveImage: async ({ reference, platform }) => ({
      reference,
      digest: undefined,
      config: imageJson(emptyImage(platform)),
    }),
    namedContext: () => undefined,
    findParent: async () => undefined,
    warn: () => {},
    ...overrides,
  };
}

export function filesOfTree(project: Project, tree: Pick<Tree, 'read' | 'paths'>): ContextFiles {
  return {
    text: async (path) => (await tree.read(path))?.text,
    find: async (endings) => wantedOf(await tree.paths(), endings, await project.context()),
  };
}

/** A Dockerfile whose context is the client's main folder. */
export function projectOf(file: SourceFile, ignoreFile?: SourceFile): Project {
  const transfer = { sharedKey: 'context', name: '[internal] load build context' };
  return {
    dockerfile: parseDockerfile(file),
    context: async () =>
      clientContext({ name: 'context', session: undefined }, ignoreFile ? parseIgnoreFile(ignoreFile) : [], transfer),
  };
}

/** The Dockerfile and ignore file that `docker build [-f file] folder` would read. */
export async function loadProject(folder: string, file?: string): Promise<Project> {
  for (const path of file === undefined ? [join(folder, 'Dockerfile'), join(folder, 'dockerfile')] : [file]) {
    const dockerfile = readLocalFile(path);
    if (dockerfile) return projectOf(dockerfile, ignoreFileOf(path, folder));
  }
  const message = `there is no ${basename(file ?? 'Dockerfile')} in ${resolve(file === undefined ? folder : join(file, '..'))}`;
  throw new BuildError('context', message, { hint: 'Give the folder that holds it, or name the file with --file.' });
}
