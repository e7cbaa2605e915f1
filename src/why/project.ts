// Compiles a Dockerfile as it stood in one revision, managed parents included.
import { posix } from 'node:path';
import { addedMountsFor } from '../compile/added-mounts/added-mounts.ts';
import { compile } from '../compile/compile.ts';
import { type Fact, factsOf } from '../compile/facts.ts';
import type { ContextFiles, NamedContext, Project } from '../compile/host.ts';
import type { BuildOptions } from '../compile/options.ts';
import { type Context, innerContext, type Origin } from '../compile/sources/context.ts';
import { State } from '../llb/state.ts';
import { AUTO_ARG } from '../protocol/names.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { parseIgnoreFile } from '../syntax/ignore-file.ts';
import { parseDockerfile } from '../syntax/parser.ts';
import { type SourceFile, sourceFile } from '../syntax/source-file.ts';
import { parentFinder, readThroughLinks, type Tree } from '../workspace/catalog.ts';
import { ignoreFilesOf, rankOf, SKIPPED_FOLDERS } from '../workspace/dockerfiles.ts';
import { filesOfTree, offlineHost } from '../workspace/offline.ts';
import { SETTINGS_FILE } from '../workspace/settings.ts';
import { type Graph, graphOf } from './graph.ts';
import type { Repository, Revision } from './repository.ts';
import { filePaths, linkTargetAt, nodeAt } from './tree.ts';

/** Paths are from the repository's root. */
export interface Subject {
  readonly repository: Repository;
  readonly context: string;
  /** The first that exists. */
  readonly dockerfiles: readonly string[];
  /** Where managed parents are looked for. Without it, they are taken for outside images. */
  readonly workspace: string | undefined;
  readonly namedContexts: ReadonlyMap<string, { readonly folder: string } | { readonly image: string }>;
  readonly options: BuildOptions;
}

export interface Compilation {
  /** Or why there is none. */
  readonly graph: Graph | BuildError;
  /** The Dockerfiles, ignore files and settings that were read. */
  readonly files: ReadonlySet<string>;
  /** Whether a change to this path may give another graph. */
  dependsOn(path: string): boolean;
}

const REPOSITORY = State.source('repository', {});

export async function compileAt(revision: Revision, subject: Subject): Promise<Compilation> {
  const { repository, workspace, options } = subject;
  const consulted = new Set<string>();
  const files = new Set<string>();
  let hasSearched = false;
  const consult = (path: string): string => consulted.add(path) && path;
  const originOf = (folder: string): Origin => ({ kind: 'other', root: REPOSITORY, folder });
  const treeAt = (top: string): Tree => {
    const read = async (path: string): Promise<SourceFile | undefined> => {
      const bytes = repository.read(revision, consult(posix.join(top, path)));
      if (bytes) files.add(posix.join(top, path));
      return bytes && sourceFile(posix.join(top, path), bytes);
    };
    const paths = async (): Promise<string[]> => {
      hasSearched = true;
      const folder = nodeAt(revision.root, top);
      return folder?.kind === 'folder' ? [...filePaths(folder, SKIPPED_FOLDERS)] : [];
    };
    const linkTarget = async (path: string) => linkTargetAt(revision.root, consult(posix.join(top, path)));
    const tree: Tree = {
      description: top,
      settings: () => readThroughLinks(tree, '.', SETTINGS_FILE),
      paths,
      linkTarget,
      read,
      origin: async () => originOf(top),
    };
    return tree;
  };
  const whole = treeAt('.');
  const firstOf = async (candidates: readonly { folder: string; name: string }[]): Promise<SourceFile | undefined> => {
    let found: SourceFile | undefined;
    for (const { folder, name } of candidates) found ??= await readThroughLinks(whole, folder, name);
    return found;
  };
  const contextAt = async (folder: string, ignoreFiles: { folder: string; name: string }[]): Promise<Context> => {
    const ignoreFile = await firstOf(ignoreFiles);
    return innerContext(originOf('.'), folder, ignoreFile ? parseIgnoreFile(ignoreFile) : [], {
      sharedKey: '',
      name: '',
    });
  };
  const namedContext = (label: string): NamedContext | undefined => {
    const value = subject.namedContexts.get(label);
    if (!value || 'image' in value) return value && { kind: 'image', label, reference: value.image };
    return {
      kind: 'files',
      label,
      load: () => contextAt(value.folder, [{ folder: value.folder, name: '.dockerignore' }]),
    };
  };

  const build = async (): Promise<Graph> => {
    const file = await firstOf(subject.dockerfiles.map((name) => ({ folder: '.', name })));
    if (!file)
      throw new BuildError('context', `there is no ${subject.dockerfiles[0]}`, {
        hint: 'Give the folder that holds it, or name it with --file.',
      });
    const own = { folder: posix.dirname(file.name), name: posix.basename(file.name) };
    const project = {
      dockerfile: parseDockerfile(file),
      context: () => contextAt(subject.context, ignoreFilesOf(own, subject.context)),
    };
    const facts: Fact[] = [];
    const parents = workspace === undefined ? {} : { findParent: parentFinder(treeAt(workspace), options, true) };
    const contextFiles = (own: Project): ContextFiles => filesAt(revision, repository, own);
    const host = offlineHost({ ...parents, namedContext, contextFiles, observe: (fact) => facts.push(fact) });
    const addedMounts = addedMountsFor(options.buildArgs);
    const graph = graphOf((await compile(project, { ...options, addedMounts }, host)).state, REPOSITORY, facts);
    const withWords: Fact[] = [];
    const buildArgs = new Map([...(options.buildArgs ?? []), [AUTO_ARG, 'seeds,caches']]);
    const observe = (fact: Fact): void => void withWords.push(fact);
    await compile(project, { ...options, buildArgs, addedMounts: addedMountsFor(buildArgs) }, { ...host, observe });
    return { ...graph, seedFacts: factsOf(withWords, 'seed'), mountFacts: factsOf(withWords, 'mount-verdict') };
  };
  const graph = await build().catch((error: unknown) => (error instanceof BuildError ? error : Promise.reject(error)));
  const isSearched = (path: string): boolean => rankOf(path) !== undefined || path.endsWith('.dockerignore');
  return { graph, files, dependsOn: (path) => consulted.has(path) || (hasSearched && isSearched(path)) };
}

/** Only today's verdicts on mounts are shown, so a graph does not count as depending on these files. */
function filesAt(revision: Revision, repository: Repository, project: Project): ContextFiles {
  const top = async (): Promise<string> => (await project.context()).origin.folder;
  return filesOfTree(project, {
    async read(path) {
      const bytes = repository.read(revision, posix.join(await top(), path));
      return bytes && sourceFile(path, bytes);
    },
    async paths() {
      const folder = nodeAt(revision.root, await top());
      return folder?.kind === 'folder' ? [...filePaths(folder, SKIPPED_FOLDERS)] : [];
    },
  });
}
