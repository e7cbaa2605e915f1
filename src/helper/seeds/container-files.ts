// A stage's files as a step sees them: with its mounts, and with links that lead nowhere outside.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { diskPath } from '../../base/system/file-names.ts';
import { resolveLinks } from '../../files/links.ts';
import { type TreeReader, walkSync } from '../../files/tree.ts';
import { isWithin } from '../../tools/paths.ts';
import type { Files } from '../../tools/seeding/seeder.ts';
import { type Kind, kindAt, listFolder, readLink } from '../files/read.ts';

/** `disk` is where the helper finds its files. One without looks empty. */
export interface MountedFolder {
  readonly target: string;
  readonly disk?: string;
}

export class ContainerFiles implements Files {
  private readonly deepestFirst: readonly MountedFolder[];
  private readonly kinds = new Map<string, Kind | undefined>();
  private readonly tree: TreeReader<{ readonly kind: Kind; readonly path: string }> = {
    root: { kind: 'folder', path: '' },
    child: (parent, name) => {
      const path = `${parent.path}/${name}`;
      const kind = parent.kind === 'folder' ? this.kindAt(path) : undefined;
      return kind && { kind, path };
    },
    children: () => [],
    target: ({ path }) => readLink(this.onDisk(path) ?? ''),
  };

  constructor(root: string, mounts: readonly MountedFolder[] = []) {
    this.deepestFirst = [...mounts, { target: '/', disk: root }].sort((a, b) => b.target.length - a.target.length);
  }

  kindOf(path: string): 'file' | 'folder' | undefined {
    const real = this.realPath(path);
    const kind = real === undefined ? undefined : this.kindAt(real);
    return kind === 'file' || kind === 'folder' ? kind : undefined;
  }

  bytes(path: string): Uint8Array | undefined {
    const real = this.realPath(path);
    const disk = real !== undefined && this.kindAt(real) === 'file' ? this.onDisk(real) : undefined;
    return disk === undefined ? undefined : readFileSync(diskPath(disk));
  }

  text(path: string): string | undefined {
    const bytes = this.bytes(path);
    return bytes && new TextDecoder().decode(bytes);
  }

  list(path: string): string[] {
    const real = this.realPath(path);
    if (real === undefined || this.kindAt(real) !== 'folder') return [];
    const disk = this.onDisk(real);
    const own = disk !== undefined && kindAt(disk) === 'folder' ? listFolder(disk).keys() : [];
    const mounted = this.deepestFirst
      .filter(({ target }) => target !== real && isWithin(target, real))
      .map(({ target }) => posix.relative(real, target).split('/', 1).join());
    return [...new Set([...own, ...mounted])].sort();
  }

  linkTarget(path: string): string | undefined {
    const place = this.placeOf(path);
    return this.kindAt(place) === 'link' ? readLink(this.onDisk(place) ?? '') : undefined;
  }

  realPath(path: string): string | undefined {
    const resolved = walkSync(resolveLinks(this.tree, path));
    return resolved.entry && `/${resolved.path}`;
  }

  /** With the links among its folders followed, as far as those exist. */
  placeOf(path: string): string {
    const { dir, base } = posix.parse(path);
    return base === '' ? '/' : posix.join(this.realPath(dir) ?? this.placeOf(dir), base);
  }

  private onDisk(real: string): string | undefined {
    const { target, disk } = this.deepestFirst.find((mount) => isWithin(real, mount.target)) as MountedFolder;
    return disk === undefined || real === target ? disk : posix.join(disk, real.slice(target.length));
  }

  /** The engine makes the folders above a mount. */
  private kindAt(real: string): Kind | undefined {
    if (this.kinds.has(real)) return this.kinds.get(real);
    const disk = this.onDisk(real);
    const holdsMount = this.deepestFirst.some(({ target }) => target !== real && isWithin(target, real));
    const kind = (disk === undefined ? undefined : kindAt(disk)) ?? (holdsMount ? 'folder' : undefined);
    this.kinds.set(real, kind);
    return kind;
  }
}
