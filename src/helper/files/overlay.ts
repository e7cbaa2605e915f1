// What an overlay filesystem lets us know without reading. A layer that changes a file holds new copies of all the
// folders above it. So a folder that is the very same inode in two mounts has the same files below it in both.
import { type BigIntStats, readFileSync } from 'node:fs';

export interface Overlay {
  /** With no writable layer, an inode's number is that of the layer's own copy, and no two copies share it. */
  readonly hasOwnInodes: boolean;
}

/** Gives undefined unless `target` is the root of an overlay. Other snapshotters change files below a folder in place. */
export function overlayAt(target: string): Overlay | undefined {
  for (const line of readFileSync('/proc/self/mountinfo', 'utf8').split('\n')) {
    const [mount = '', filesystem = ''] = line.split(' - ');
    const [, , , root, mountPoint] = mount.split(' ');
    if (mountPoint === target && root === '/' && filesystem.startsWith('overlay '))
      return { hasOwnInodes: !filesystem.includes('upperdir=') };
  }
  return undefined;
}

/** No program can set the time of an inode's last change, and a number that is used again gets a later one. */
export function identityOf(stats: BigIntStats): string {
  return `${stats.ino}.${stats.ctimeNs}`;
}

export function isSameInode(a: BigIntStats, b: BigIntStats | undefined): boolean {
  return a.ino === b?.ino && a.ctimeNs === b.ctimeNs;
}
