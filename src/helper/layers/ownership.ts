// Says whose each path is, by asking the tools and reading the indexes that they keep in the image.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { keepStrayBytes } from '../../base/stray-bytes.ts';
import { diskPath } from '../../base/system/file-names.ts';
import { findFirst, TOOLS } from '../../tools/index.ts';
import type { Package, TimeRecorder, Tool } from '../../tools/tool.ts';
import type { Listed } from './listing.ts';

/** A tool's file: part of a package, of a download cache, or of the tool's records, which have no `package`. */
export interface Owner {
  readonly tool: Tool;
  readonly package: Package | undefined;
  readonly isDownload?: boolean;
}

export interface ImageFiles {
  diskOf(listed: Listed): string;
  /** The folder that an absolute path leads to, with no link in it. */
  resolveFolder(path: string): Promise<string | undefined>;
}

/** No real index comes near this, and it is read whole. */
const LARGEST_INDEX_BYTES = 64 * 1024 * 1024;

export class Ownership {
  private readonly files = new Map<string, Owner>();
  private readonly folders = new Map<string, Owner>();
  private readonly recorders = new Set<TimeRecorder>();

  static async read(listing: Iterable<Listed>, image: ImageFiles): Promise<Ownership> {
    const ownership = new Ownership();
    const recorders = TOOLS.flatMap(({ timeRecorders = [] }) => timeRecorders);
    const indexed = TOOLS.filter(({ index }) => index);
    const resolved = new Map<string, string>();
    // dpkg writes /lib/x, which is /usr/lib/x in the image.
    const resolve = async (path: string): Promise<string> => {
      const { dir, base } = posix.parse(path);
      if (!resolved.has(dir)) resolved.set(dir, (await image.resolveFolder(dir)) ?? dir);
      return `${resolved.get(dir)}/${base}`;
    };

    for (const listed of listing) {
      const { path, kind, size } = listed;
      if (kind !== 'file') continue;
      for (const recorder of recorders) if (recorder.isAt(path)) ownership.recorders.add(recorder);
      const tool = indexed.find(({ index }) => index?.isAt(path));
      if (!tool?.index || size > LARGEST_INDEX_BYTES || findFirst('downloadAt', path)) continue;
      const text = keepStrayBytes(readFileSync(diskPath(image.diskOf(listed))));
      for (const { owner: claimant, files = [], folders = [] } of tool.index.read(path, text)) {
        const owner = { tool, package: claimant };
        for (const file of files) claim(ownership.files, await resolve(file), owner);
        for (const folder of folders) claim(ownership.folders, await resolve(folder), owner);
      }
    }
    return ownership;
  }

  /** Gives undefined for the project's own files, and all others that no tool knows. */
  ownerOf(path: string, isLink = false): Owner | undefined {
    const recorder = TOOLS.find((tool) => tool.isRecord?.(path, isLink));
    if (recorder) return { tool: recorder, package: undefined };
    const download = findFirst('downloadAt', path);
    if (download) return { tool: download.tool, package: download.found, isDownload: true };
    return this.files.get(path) ?? this.holderOf(path);
  }

  /** The package that a folder is wholly part of. Any other may be shared with the base, or with the project. */
  holderOf(path: string): Owner | undefined {
    for (let end = path.length; end > 0 && this.folders.size > 0; end = path.lastIndexOf('/', end - 1)) {
      const owner = this.folders.get(path.slice(0, end));
      if (owner) return owner;
    }
    const held = findFirst('packageAt', path);
    return held && { tool: held.tool, package: held.found };
  }

  /** Whether a file in the image has recorded this path's time. */
  isTimeRecorded(path: string): boolean {
    for (const { records } of this.recorders) if (records.test(path)) return true;
    return false;
  }
}

function claim(claims: Map<string, Owner>, path: string, owner: Owner): void {
  if (!claims.has(path)) claims.set(path, owner);
}
