// Single paths on disk, which another build may be changing. Unlike read.ts and write.ts, it loads no native addon.
import { type BigIntStats, lstatSync, readdirSync, rmdirSync, unlinkSync } from 'node:fs';
import { codeOf } from '../../base/errors.ts';
import { fromByteString } from '../../base/stray-bytes.ts';
import { diskPath } from '../../base/system/file-names.ts';

export function statOf(path: string): BigIntStats | undefined {
  return lstatSync(diskPath(path), { bigint: true, throwIfNoEntry: false });
}

/** In the order of their bytes. */
export function namesIn(folder: string): string[] {
  return readdirSync(diskPath(folder), 'latin1').sort().map(fromByteString);
}

/** Removes what is at `path`, and never what a link points to. Node's own `rm` takes no names that are not UTF-8. */
export function remove(path: string): void {
  const stats = statOf(path);
  if (stats?.isDirectory()) {
    for (const name of namesIn(path)) remove(`${path}/${name}`);
    rmdirSync(diskPath(path));
  } else if (stats) unlessGone(() => unlinkSync(diskPath(path)));
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes(codeOf(error) ?? '');
}

/** What `read` gives, or nothing if another build has just removed or replaced what it reads. */
export function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR', 'ELOOP', 'EISDIR', 'EINVAL')) return undefined;
    throw error;
  }
}
