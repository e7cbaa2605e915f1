// The rule that no layer holds a path or content that a clean build lacks, even where a higher layer covers it.
import type { Difference } from '../../verify/differences.ts';
import type { FileFacts } from '../../verify/listing.ts';
import type { LayeredImage } from './image-reader.ts';

/** What `image` hides in its layers, and no layer of `clean` holds. Visible files are compared elsewhere. */
export function hiddenDifferences(image: LayeredImage, clean: LayeredImage): Difference[] {
  const differences = new Map<string, Difference>();
  for (const { folder, listing } of image.layers) {
    const cleanLayers = clean.layers.filter((layer) => layer.folder === folder).map((layer) => layer.listing);
    if (cleanLayers.includes(listing)) continue;
    const isInClean = (path: string): boolean =>
      clean.files.has(folder + path) || cleanLayers.some(({ files }) => files.has(path));
    const report = (path: string): void => {
      const kind = isInClean(path) ? 'hidden-content' : 'hidden-path';
      differences.set(folder + path, { path: folder + path, kind });
    };
    for (const [path, facts] of listing.files) {
      const isVisible = holdsTheSame(facts, image.files.get(folder + path));
      if (!isVisible && !cleanLayers.some(({ files }) => holdsTheSame(facts, files.get(path)))) report(path);
    }
    // A whiteout gives away a name.
    const cleanWhiteouts = new Set(cleanLayers.flatMap(({ whiteouts }) => whiteouts));
    for (const path of listing.whiteouts) if (!cleanWhiteouts.has(path) && !isInClean(path)) report(path);
  }
  return [...differences.values()];
}

function holdsTheSame(facts: FileFacts, other: FileFacts | undefined): boolean {
  return facts.type === other?.type && facts.content === other.content && facts.link === other.link;
}
