// Looks for a download cache among what a seed pass has written.
import { downloadAt, findFirst } from '../../tools/index.ts';
import { isSameInode, overlayAt } from '../files/overlay.ts';
import { listFolder, statOf } from '../files/read.ts';

/** The path of the first download that `passed` has and `before` lacks, of those that start with a prefix. */
export function findDownload(
  { before, passed }: { readonly before: string; readonly passed: string },
  prefixes: readonly string[],
): string | undefined {
  const isOverlay = overlayAt(passed) !== undefined;

  const search = (folder: string, wasThere: boolean): string | undefined => {
    for (const [name, kind] of listFolder(passed + folder)) {
      const path = `${folder}/${name}`;
      const isWanted = prefixes.some((prefix) => path.startsWith(prefix));
      if (!isWanted && !prefixes.some((prefix) => prefix.startsWith(`${path}/`))) continue;
      const earlier = wasThere ? statOf(before + path) : undefined;
      if (isWanted && !earlier && downloadAt(path)) return path;
      // An installed package holds no download cache, and most of the files.
      if (kind !== 'folder' || findFirst('packageAt', path)) continue;
      if (isOverlay && earlier && isSameInode(earlier, statOf(passed + path))) continue;
      const found = search(path, earlier?.isDirectory() ?? false);
      if (found) return found;
    }
    return undefined;
  };
  return search('', true);
}
