// The files on disk, as changes to those of a commit.
import { lstatSync, readFileSync, readlinkSync, type Stats, statSync } from 'node:fs';
import { join, posix, resolve } from 'node:path';
import { savedBytes } from '../base/stray-bytes.ts';
import { diskPath } from '../base/system/file-names.ts';
import { unlessAbsent } from '../workspace/local-file.ts';
import type { Git } from './git.ts';
import { ABSENT, type Edit, edited, type Folder, kindOfMode, nodeAt, type TreeNode, unknown } from './tree.ts';

export class WorkingTree {
  private readonly folders = new Map<string, boolean>([['.', true]]);

  /** Docker sees the executable bit whatever `core.fileMode` says. Some filesystems give it to every file, or to none. */
  private readonly keepsModes: boolean;

  constructor(
    private readonly top: string,
    private readonly git: Git,
  ) {
    const head = resolve(top, git.ask(['rev-parse', '--git-path', 'HEAD']).trim());
    this.keepsModes = process.platform !== 'win32' && (statSync(head).mode & 0o100) === 0;
  }

  /** It shares with `base`, the files of `commit`, all that has not changed. */
  rootOver(base: Folder, commit: string): Folder {
    const others = (...flags: string[]): string[] =>
      this.git
        .list('ls-files', '-z', '--others', '--exclude-standard', ...flags)
        .map((path) => path.replace(/\/$/, ''));
    const modes = this.suspects(commit);
    const tracked = new Set(modes.keys());
    for (const path of others()) modes.set(path, undefined);

    const onDisk = [...modes].map(([path, mode]): Edit => [path, this.nodeOf(path, mode, nodeAt(base, path))]);
    const isFolder = (path: string): boolean => this.isFolder(path);
    const root = edited(base, this.withIds(onDisk, tracked), isFolder);
    // The second list has the empty folders.
    const unrecorded = [...others('--ignored', '--directory'), ...others('--directory')];
    const unknowns = unrecorded.filter((path) => !nodeAt(root, path));
    return edited(
      root,
      unknowns.map((path) => [path, unknown(isFolder(path))]),
      isFolder,
    );
  }

  /** With the line ends that a commit would give it, as a heredoc's are part of its step. */
  read(path: string): Buffer | undefined {
    if (!this.statOf(path)?.isFile()) return undefined;
    const bytes = readFileSync(this.fullPath(path));
    if (!bytes.includes('\r\n')) return bytes;
    const converted = Buffer.from(bytes.toString('latin1').replaceAll('\r\n', '\n'), 'latin1');
    const id = this.git.ask(['hash-object', '--no-filters', '--stdin'], converted).trim();
    return this.idsOf([path])[0] === id ? converted : bytes;
  }

  /** The tracked paths that may differ from the commit's, each with git's word on its mode. */
  private suspects(commit: string): Map<string, string | undefined> {
    const flags = ['--raw', '-z', '--no-renames', '--no-abbrev', '--ignore-submodules=none'];
    const stale = this.git.list('-c', `core.fileMode=${this.keepsModes}`, 'diff-index', ...flags, commit, '--');
    const modes = new Map<string, string | undefined>();
    for (let at = 0; at < stale.length; at += 2) modes.set(stale[at + 1] as string, stale[at]?.split(' ')[1]);
    // Git does not look at a file that is marked assume-unchanged or skip-worktree, but Docker does.
    for (const entry of this.git.list('ls-files', '-z', '-v', '--stage')) {
      if (!/^[hsS]/.test(entry)) continue;
      const path = entry.slice(entry.indexOf('\t') + 1);
      // What a sparse checkout leaves out was not in the last build either.
      if (entry[0] !== 'h' && !this.statOf(path)) modes.delete(path);
      else modes.set(path, entry.slice(2, 8));
    }
    return modes;
  }

  private nodeOf(path: string, mode: string | undefined, earlier: TreeNode | undefined): TreeNode | undefined {
    const stat = this.statOf(path);
    if (stat?.isSymbolicLink()) return { kind: 'link', id: readlinkSync(this.fullPath(path)) };
    const fresh = { kind: 'file', id: `new ${path}`, isOnDisk: true } as const;
    const isRepository = mode === undefined || kindOfMode(mode) === 'submodule';
    if (stat?.isDirectory()) return isRepository ? (earlier ? unknown(true) : fresh) : undefined;
    if (!stat?.isFile()) return undefined;
    const isExecutable =
      !this.keepsModes && mode && mode !== ABSENT ? kindOfMode(mode) === 'executable' : (stat.mode & 0o100) !== 0;
    return { ...fresh, kind: isExecutable ? 'executable' : 'file' };
  }

  /** A file that was only touched or moved gets its old id back. An untracked one may be huge, and is not read. */
  private withIds(edits: readonly Edit[], tracked: ReadonlySet<string>): Edit[] {
    const paths = edits.map(([path]) => path).filter((path) => tracked.has(path) && this.statOf(path)?.isFile());
    const ids = new Map(this.idsOf(paths).map((id, index) => [paths[index], id]));
    return edits.map(([path, node]) => [path, node && 'id' in node ? { ...node, id: ids.get(path) ?? node.id } : node]);
  }

  /** Git applies its filters, as for line ends, before it hashes. A file that was committed with CRLF is checked out so. */
  private idsOf(paths: readonly string[]): string[] {
    const filtered = this.hashes(paths);
    const asSaved = this.hashes(paths, '--no-filters');
    if (asSaved.every((id, index) => id === filtered[index])) return filtered;
    const entries = this.git.list('ls-files', '-z', '--eol').filter((entry) => /^i\/(?:crlf|mixed)/.test(entry));
    const withCrlf = new Set(entries.map((entry) => entry.slice(entry.indexOf('\t') + 1)));
    return paths.map((path, index) => (withCrlf.has(path) ? asSaved : filtered)[index] as string);
  }

  private hashes(paths: readonly string[], ...flags: string[]): string[] {
    if (paths.length === 0) return [];
    const octal = (character: string): string => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`;
    const lines = paths.map((path) => `"${path.replace(/["\\\r\n]/g, octal)}"\n`).join('');
    return this.git
      .ask(['hash-object', ...flags, '--stdin-paths'], savedBytes(lines))
      .trim()
      .split('\n');
  }

  private isFolder(path: string): boolean {
    const isFolder = this.folders.get(path) ?? this.statOf(path)?.isDirectory() ?? false;
    this.folders.set(path, isFolder);
    return isFolder;
  }

  /** Nothing is below a link that has taken a folder's place. */
  private statOf(path: string): Stats | undefined {
    try {
      return this.isFolder(posix.dirname(path)) ? lstatSync(this.fullPath(path)) : undefined;
    } catch (error) {
      return unlessAbsent(error);
    }
  }

  private fullPath(path: string): string | Buffer {
    return diskPath(join(this.top, path));
  }
}
