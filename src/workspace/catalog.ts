import { posix } from 'node:path';
import { Memo } from '../base/memo.ts';
import { compareBytes } from '../base/strings.ts';
import type { Host, ParentSearch, Project } from '../compile/host.ts';
import type { BuildOptions } from '../compile/options.ts';
import { type Context, innerContext, type Origin } from '../compile/sources/context.ts';
import { parseReference, type Reference } from '../compile/sources/reference.ts';
import { followLinks } from '../files/links.ts';
import { MANAGED_TAG } from '../protocol/names.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { parseIgnoreFile } from '../syntax/ignore-file.ts';
import { parseDockerfile } from '../syntax/parser.ts';
import type { SourceFile, Span } from '../syntax/source-file.ts';
import { ignoreFilesOf, RANK_COUNT, rankOf } from './dockerfiles.ts';
import { guessName, ownLabels } from './names.ts';
import { parseSettings, type Settings } from './settings.ts';

/** A folder in which managed parents are looked for. Paths are relative to it, with forward slashes. */
export interface Tree {
  /** Completes "Names found in ...". */
  readonly description: string;
  settings(): Promise<SourceFile | undefined>;
  /** At least the files that match `SEARCHED_FILES`, outside `SKIPPED_FOLDERS`. */
  paths(): Promise<readonly string[]>;
  /** Undefined for anything but a link. */
  linkTarget(path: string): Promise<string | undefined>;
  /** Takes a path free of links. Gives undefined for anything but a file. */
  read(path: string): Promise<SourceFile | undefined>;
  /** Where the engine gets the files from. */
  origin(): Promise<Origin>;
}

interface Candidate {
  readonly name: string;
  readonly span: Span;
  /** Throws if the Dockerfile has a fault. */
  project(): Project;
}

/** `hasSettings` says whether the tree's .dib.yaml counts. Nothing else is read before a reference is managed. */
export function parentFinder(tree: Tree, options: BuildOptions, hasSettings: boolean): Host['findParent'] {
  const catalog = new Catalog(tree, { ...options, target: undefined });
  let settings: Promise<Settings> | undefined;
  return async (reference) => {
    settings ??= hasSettings ? tree.settings().then((file) => (file ? parseSettings(file) : {})) : Promise.resolve({});
    const { registryUrl, placeholderTag } = await settings;
    const isPlaceholder = registryUrl !== undefined && (reference.tag ?? 'latest') === placeholderTag;
    if (reference.digest || (reference.tag !== MANAGED_TAG && !isPlaceholder)) return undefined;
    const names = namesOf(reference, registryUrl);
    if (reference.tag === MANAGED_TAG) return catalog.find(names);
    // The placeholder is usually `latest`, which the registry's other images have too.
    const search = names.length > 0 ? await catalog.find(names) : undefined;
    return search?.kind === 'found' ? search : undefined;
  };
}

/** The names that a reference may stand for, the best first. */
export function namesOf({ repository }: Reference, registryUrl: string | undefined): string[] {
  const parts = repository.split('/');
  const endings = parts.map((_, index) => parts.slice(index).join('/'));
  if (registryUrl === undefined) return endings;
  return endings.filter((name) => {
    if (name.includes(':')) return false;
    try {
      return parseReference(`${registryUrl}/${name}`).repository === repository;
    } catch {
      return false;
    }
  });
}

/** Links resolve as if `root` were the root. The file keeps the name by which it was asked for. */
export async function readThroughLinks(tree: Tree, root: string, path: string): Promise<SourceFile | undefined> {
  const real = await followLinks(path, (step) => tree.linkTarget(posix.join(root, step)));
  const file = await tree.read(posix.join(root, real));
  return file && { ...file, name: posix.join(root, path) };
}

class Catalog {
  private readonly ranks = new Memo<number, Map<string, Candidate[]>>();
  private listing: Promise<ReadonlySet<string>> | undefined;

  constructor(
    private readonly tree: Tree,
    private readonly options: BuildOptions,
  ) {}

  async find(names: readonly string[]): Promise<ParentSearch> {
    const known: string[] = [];
    for (let rank = 0; rank < RANK_COUNT; rank++) {
      const byName = await this.ranks.get(rank, () => this.index(rank));
      const [match, ...others] = byName.get(names.find((name) => byName.has(name)) ?? '') ?? [];
      if (match && others.length > 0) throw duplicateName(match.name, [match, ...others]);
      if (match) return { kind: 'found', name: match.name, project: match.project() };
      known.push(...byName.keys());
    }
    return { kind: 'missing', searched: this.tree.description, names: [...new Set(known)].sort(compareBytes) };
  }

  private paths(): Promise<ReadonlySet<string>> {
    this.listing ??= this.tree.paths().then((paths) => new Set([...paths].sort(compareBytes)));
    return this.listing;
  }

  private async index(rank: number): Promise<Map<string, Candidate[]>> {
    const paths = [...(await this.paths())].filter((path) => rankOf(path) === rank);
    const byName = new Map<string, Candidate[]>();
    for (const candidate of await Promise.all(paths.map((path) => this.load(path)))) {
      if (candidate) byName.set(candidate.name, [...(byName.get(candidate.name) ?? []), candidate]);
    }
    return byName;
  }

  /** A fault in one Dockerfile fails only the builds that need it. */
  private async load(path: string): Promise<Candidate | undefined> {
    const file = await readThroughLinks(this.tree, '.', path);
    if (!file) return undefined;
    try {
      const dockerfile = parseDockerfile(file);
      const label = ownLabels(dockerfile, this.options).get('name');
      if (!label?.value) return undefined;
      const project: Project = { dockerfile, context: () => this.contextOf(path, label.value) };
      return { name: label.value, span: label.span, project: () => project };
    } catch (error) {
      if (!(error instanceof BuildError)) throw error;
      const name = guessName(file.text);
      const project = (): never => {
        throw error;
      };
      return name ? { name, span: { file, startLine: 1, endLine: 1 }, project } : undefined;
    }
  }

  private async contextOf(path: string, name: string): Promise<Context> {
    const folder = posix.dirname(path);
    const paths = await this.paths();
    let ignoreFile: SourceFile | undefined;
    for (const own of ignoreFilesOf({ folder, name: posix.basename(path) }, folder))
      if (paths.has(posix.join(own.folder, own.name)))
        ignoreFile ??= await readThroughLinks(this.tree, own.folder, own.name);
    const transfer = { sharedKey: `dibble-parent:${folder}`, name: `[${name}] load build context` };
    return innerContext(await this.tree.origin(), folder, ignoreFile ? parseIgnoreFile(ignoreFile) : [], transfer);
  }
}

function duplicateName(name: string, candidates: readonly Candidate[]): BuildError {
  const at = candidates.map(({ span }) => span);
  const places = at.map(({ file, startLine }) => `${file.name}:${startLine}`).join(', ');
  return new BuildError('managed-parent', `more than one Dockerfile has LABEL name=${name}: ${places}`, {
    at,
    hint: 'Give each image a name of its own.',
  });
}
