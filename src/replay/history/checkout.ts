// Working trees of our own. The user's repository is only read.
import { cpSync, existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Resources } from '../../base/system/resources.ts';
import type { History } from './commits.ts';
import { askGit, git } from './git.ts';

/** Makes a `.git` that holds the history and its tags and needs no other folder, as a build may copy it and run git. */
export async function copyHistory({ root, commits }: History, { scratch, signal, warn }: Resources): Promise<string> {
  const theirs = { cwd: root, signal };
  const ours = { cwd: join(scratch, 'history'), signal };
  const failure = `Could not copy the commits of ${root}. If it is a partial clone, clone it again without --filter.`;
  mkdirSync(ours.cwd);
  const objectFormat = await git(['rev-parse', '--show-object-format'], theirs, failure);
  await git(['init', '--template=', '--initial-branch=main', `--object-format=${objectFormat}`], ours, failure);

  const fetch = [
    ...['-c', 'protocol.version=2', '-c', 'protocol.file.allow=always'],
    ...['fetch', '--quiet', '--update-head-ok', '--no-write-fetch-head', '--keep'],
  ];
  const source = [root, `${commits.at(-1)?.commit}:refs/heads/main`];
  if ((await askGit([...fetch, '--update-shallow', ...source], ours)) === undefined) {
    await git([...fetch, `--depth=${commits.length}`, ...source], ours, failure);
    warn('This clone lacks some files of older commits, so the builds get a shallow .git.');
  }
  const origin = await askGit(['config', '--get', 'remote.origin.url'], theirs);
  if (origin) await git(['config', 'remote.origin.url', origin], ours, failure);
  return join(ours.cwd, '.git');
}

/** A folder that moves from commit to commit. A file that does not change keeps its time, as in a developer's tree. */
export class Checkout {
  /** The commit that each submodule is at, by path. */
  private submodules = new Map<string, string>();
  /** The index that knows the files' times lies outside, so that `.git` has the same bytes in every checkout. */
  private readonly index: string;

  constructor(
    readonly folder: string,
    private readonly source: { readonly root: string; readonly gitFolder: string },
    private readonly resources: Resources,
  ) {
    this.index = `${folder}.index`;
  }

  async moveTo(commit: string): Promise<void> {
    const { folder } = this;
    if (!existsSync(folder)) cpSync(this.source.gitFolder, join(folder, '.git'), { recursive: true });
    const place = { cwd: folder, signal: this.resources.signal };
    const failure = `Could not check out ${commit}.`;
    const submodules = await this.submodulesOf(commit, folder);
    for (const [path, own] of this.submodules)
      if (submodules.get(path) !== own) rmSync(join(folder, path), { recursive: true, force: true });

    await git(['read-tree', '--reset', '-u', commit], { ...place, env: { GIT_INDEX_FILE: this.index } }, failure);
    await git(['read-tree', commit], place, failure);
    await git(['update-ref', 'HEAD', commit], place, failure);
    for (const [path, own] of submodules) if (this.submodules.get(path) !== own) await this.writeSubmodule(path, own);
    this.submodules = submodules;
  }

  remove(): void {
    for (const path of [this.folder, this.index]) rmSync(path, { recursive: true, force: true });
    this.submodules.clear();
  }

  private async submodulesOf(commit: string, repository: string): Promise<Map<string, string>> {
    const place = { cwd: repository, signal: this.resources.signal };
    // To git, a submodule is a kind of folder.
    const folders = await git(['ls-tree', '-r', '-d', '-z', commit], place, `Could not read ${commit}.`);
    const matches = folders.matchAll(/(?:^|\0)160000 commit (\w+)\t([^\0]+)/g);
    return new Map(Array.from(matches, ([, own = '', path = '']) => [path, own]));
  }

  /** Its files come from the user's own clone of it. */
  private async writeSubmodule(path: string, commit: string): Promise<void> {
    const { signal, warn } = this.resources;
    const [clone, target, index] = [join(this.source.root, path), join(this.folder, path), `${this.index}-submodule`];
    const place = { cwd: clone, signal, env: { GIT_INDEX_FILE: index } };
    const hasCommit = existsSync(join(clone, '.git')) && (await askGit(['cat-file', '-t', commit], place));
    if (!hasCommit) {
      const remedy = 'Run `git submodule update --init --recursive`, and fetch its history.';
      warn(`The submodule ${path} stays empty, as your clone lacks its commit ${commit}. ${remedy}`);
      return;
    }
    const failure = `Could not check out the submodule ${path}.`;
    mkdirSync(target, { recursive: true });
    await git(['read-tree', commit], place, failure);
    await git(['checkout-index', '--all', '--force', `--prefix=${target}/`], place, failure);
    rmSync(index);
    for (const [inner, own] of await this.submodulesOf(commit, clone))
      await this.writeSubmodule(join(path, inner), own);
  }
}
