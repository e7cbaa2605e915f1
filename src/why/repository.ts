// The commits of a git repository, and its working tree, as trees of paths.
import { existsSync, lstatSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { CommandError } from '../base/errors.ts';
import { repositoryName } from '../compile/seeds/rolling/scope.ts';
import { rankOf } from '../workspace/dockerfiles.ts';
import { Git } from './git.ts';
import { type GitLayout, gitFolderAt, readGitLayout } from './git-folder.ts';
import { missingCommit } from './missing-commit.ts';
import { ABSENT, type Edit, EMPTY, edited, type Folder, kindOfMode, nodeAt } from './tree.ts';
import { WorkingTree } from './working-tree.ts';

/** A commit, or the working tree. */
export interface Revision {
  readonly name: string;
  readonly root: Folder;
}

/** A commit, and the paths in which its first parent differs from it. */
export interface Transition {
  readonly commit: string;
  readonly parent: string;
  readonly undo: readonly Edit[];
}

type GitTreeLine = readonly [path: string, mode: string, id: string];

const LEADS_OUT = /^\.\.(?:\/|$)/;

export class Repository {
  readonly top: string;
  private readonly blobs = new Map<string, Buffer>();
  private readonly gitLayout: GitLayout | undefined;
  private readonly git: Git;
  private readonly disk: WorkingTree;

  constructor(folder: string) {
    if (!statSync(realFolder(folder)).isDirectory())
      throw new CommandError(`${folder} is not a folder. Name a Dockerfile with --file.`);
    const { status, stdout, stderr } = new Git(folder).run(['rev-parse', '--show-toplevel']);
    if (status !== 0) {
      const cause = /not a git repository/.test(`${stderr}`)
        ? 'it is in no git repository. Run this in a clone.'
        : `${stderr}`.trim();
      throw new CommandError(`There is no commit to compare ${resolve(folder)} with: ${cause}`);
    }
    this.top = realpathSync(`${stdout}`.replace(/\n$/, ''));
    this.git = new Git(this.top);
    this.disk = new WorkingTree(this.top, this.git);
    const hasGitFolder = lstatSync(join(this.top, '.git'), { throwIfNoEntry: false })?.isDirectory();
    this.gitLayout = hasGitFolder ? readGitLayout(this.git) : undefined;
  }

  get isShallow(): boolean {
    return this.git.isShallow;
  }

  /** Whether some remote can be a seed's scope. */
  get hasRemote(): boolean {
    const lines = this.git.ask(['remote', '--verbose']).split('\n');
    return lines.some((line) => repositoryName(line.split(/\s/)[1] ?? ''));
  }

  /** A path of this machine, from the repository's root. The last name may be a link. */
  pathOf(path: string, isFolder: boolean): string {
    const inside = this.fromTop(path, isFolder);
    if (LEADS_OUT.test(inside)) throw new CommandError(`${path} is outside ${this.top}, so it has no history there.`);
    return inside;
  }

  holds(file: string): boolean {
    return !LEADS_OUT.test(this.fromTop(file, false));
  }

  private fromTop(path: string, isFolder: boolean): string {
    const real = isFolder ? realFolder(path) : join(realFolder(dirname(path)), basename(path));
    return relative(this.top, real).split(sep).join('/') || '.';
  }

  commitOf(ref: string): string {
    const commit = this.git.commitOf(ref);
    if (!commit) throw missingCommit(ref, this.git);
    return commit;
  }

  revisionOf(commit: string): Revision {
    const entries = this.git.list('ls-tree', '-r', '-z', commit).map((line): GitTreeLine => {
      const tab = line.indexOf('\t');
      return [line.slice(tab + 1), line.slice(0, 6), line.slice(line.indexOf(' ', 7) + 1, tab)];
    });
    this.preload(entries);
    return this.after(
      { name: '', root: EMPTY },
      commit,
      entries.map((entry) => this.editOf(entry)),
    );
  }

  /** What `edits` make of a revision, as a checkout of `commit`. */
  after({ root }: Revision, commit: string, edits: readonly Edit[]): Revision {
    return { name: commit, root: edited(root, [...edits, ...this.gitFolder(commit, false)]) };
  }

  /** The last commits along first parents, the newest first. */
  transitions(count: number): Transition[] {
    const format = ['--raw', '-z', '--no-renames', '--no-abbrev', '--no-show-signature', '--ignore-submodules=none'];
    const fields = this.git.list(
      'log',
      '--first-parent',
      '-m',
      ...format,
      '--format=%H %P',
      `--max-count=${count}`,
      'HEAD',
      '--',
    );
    const commits: { ids: string[]; entries: GitTreeLine[] }[] = [];
    for (let at = 0; at < fields.length; at++) {
      const words = (fields[at] as string).trim().split(' ');
      const [mode = '', , id = ''] = words;
      if (mode.startsWith(':')) commits.at(-1)?.entries.push([fields[++at] as string, mode.slice(1), id]);
      else commits.push({ ids: words, entries: [] });
    }
    this.preload(commits.flatMap(({ entries }) => entries));
    return commits.flatMap(({ ids: [commit = '', parent], entries }) =>
      parent ? { commit, parent, undo: entries.map((entry) => this.editOf(entry)) } : [],
    );
  }

  workingTree(base: Revision): Revision {
    const root = this.disk.rootOver(base.root, base.name);
    return { name: 'the working tree', root: edited(root, this.gitFolder(this.commitOf('HEAD'), true)) };
  }

  /** Gives undefined for anything but a file. */
  read({ root }: Revision, path: string): Buffer | undefined {
    const node = nodeAt(root, path);
    if (!node || node.kind === 'folder' || node.kind === 'link') return undefined;
    if (node.kind === 'unknown' || node.kind === 'submodule' || node.isOnDisk) return this.disk.read(path);
    this.load([node.id]);
    return this.blobs.get(node.id);
  }

  private gitFolder(commit: string, isLive: boolean): Edit[] {
    return this.gitLayout ? [['.git', gitFolderAt(commit, this.gitLayout, isLive)]] : [];
  }

  private editOf([path, mode, id]: GitTreeLine): Edit {
    const kind = kindOfMode(mode);
    return [path, mode === ABSENT ? undefined : { kind, id: kind === 'link' ? `${this.blobs.get(id)}` : id }];
  }

  /** One process for all that will be read. */
  private preload(entries: readonly GitTreeLine[]): void {
    const isWanted = ([path, mode]: GitTreeLine): boolean =>
      kindOfMode(mode) === 'link' ||
      (mode.startsWith('100') && (path.endsWith('.dockerignore') || rankOf(path) !== undefined));
    this.load(entries.filter(isWanted).map(([, , id]) => id));
  }

  private load(wanted: readonly string[]): void {
    const ids = [...new Set(wanted)].filter((id) => !this.blobs.has(id));
    if (ids.length === 0) return;
    const { stdout } = this.git.run(['cat-file', '--batch'], `${ids.join('\n')}\n`);
    let at = 0;
    for (const id of ids) {
      const start = stdout.indexOf('\n', at) + 1;
      const size = Number(stdout.toString('latin1', at, start).split(' ')[2]);
      if (Number.isNaN(size)) throw new CommandError(`This clone lacks the object ${id}. Run \`git fetch --refetch\`.`);
      this.blobs.set(id, stdout.subarray(start, start + size));
      at = start + size + 1;
    }
  }
}

function realFolder(path: string): string {
  if (!existsSync(path)) throw new CommandError(`There is no folder ${path}.`);
  return realpathSync(path);
}
