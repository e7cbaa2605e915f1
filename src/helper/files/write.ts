import * as fs from 'node:fs';
import { diskPath } from '../../base/system/file-names.ts';
import { remove } from './disk.ts';
import { type FileInfo, kindAt, readChunks, readInfo } from './read.ts';
import { makeSpecialFile, removeAttributes, writeAttributes, writeTime } from './syscalls.ts';

export { remove };

/** In this order, as a change of owner drops the set-user bit and the capabilities. */
function giveAccess(path: string, { kind, uid, gid, mode, attributes }: FileInfo): void {
  fs.lchownSync(diskPath(path), uid, gid);
  if (kind !== 'link') fs.chmodSync(diskPath(path), mode & 0o7777);
  writeAttributes(path, attributes);
}

/** Gives a file that exists another's owner, mode and attributes. */
export function changeAccess(path: string, info: FileInfo): void {
  removeAttributes(path);
  giveAccess(path, info);
}

/** Writes exact copies of files, parents first. The caller makes sure that no parent is a symlink. */
export class FileWriter {
  private readonly firstNames = new Map<string, string>();
  /** The folders around the last file. Each gets its time when it is left, as every new child changes that. */
  private readonly open: { readonly path: string; readonly time: string }[] = [];

  /** Takes the place of whatever is at `path`. A folder that stays one keeps its children. */
  put(path: string, info: FileInfo, content: Iterable<Uint8Array>): void {
    this.leaveFolders(path);
    const existing = kindAt(path);
    if (info.kind === 'folder') this.open.push({ path, time: info.time });
    if (info.kind === 'folder' && existing === 'folder') {
      changeAccess(path, info);
      return;
    }
    if (existing) remove(path);
    const firstName = info.inode && this.firstNames.get(info.inode);
    if (firstName) {
      fs.linkSync(diskPath(firstName), diskPath(path));
      return;
    }
    if (info.inode) this.firstNames.set(info.inode, path);
    create(path, info, content);
    giveAccess(path, info);
    writeTime(path, BigInt(info.time));
  }

  copy(source: string, path: string, info: FileInfo = readInfo(source)): void {
    this.put(path, info, readChunks(source, info.size));
  }

  finish(): void {
    this.leaveFolders('');
  }

  private leaveFolders(next: string): void {
    for (let last = this.open.at(-1); last && !next.startsWith(`${last.path}/`); last = this.open.at(-1)) {
      writeTime(last.path, BigInt(last.time));
      this.open.pop();
    }
  }
}

function create(path: string, { kind, mode, target }: FileInfo, content: Iterable<Uint8Array>): void {
  if (kind === 'folder') fs.mkdirSync(diskPath(path));
  else if (kind === 'link') fs.symlinkSync(diskPath(target), diskPath(path));
  else if (kind === 'special') makeSpecialFile(path, mode, BigInt(target));
  else {
    const descriptor = fs.openSync(diskPath(path), 'wx');
    for (const chunk of content) fs.writeFileSync(descriptor, chunk);
    fs.closeSync(descriptor);
  }
}
