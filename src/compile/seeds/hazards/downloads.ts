import { showPath } from '../changes.ts';
import { type Hazard, isSubsequence } from './hazard.ts';

/** A line that has become a comment is gone. */
function wordsOf(text: string | undefined): string[] {
  return text?.replace(/(?:^|\s)(?:#|\/\/).*|<!--[\s\S]*?-->/gm, '').match(/[^\s,{}[\]]+/g) ?? [];
}

/** No tool takes a package out of its download cache, so the image would hold one that a clean build never fetched. */
export const shippedDownloads: Hazard = async (step) => {
  const changed = await step.manifests(/./, 'changed');
  const lost = changed.find(({ seed, today }) => !isSubsequence(wordsOf(seed), wordsOf(today)));
  const download = lost && (await step.shippedDownload());
  if (!lost || !download) return undefined;
  const cache = showPath(download.split('/', 4).join('/'));
  return `${lost.label} has more than additions, and old downloads would ship in ${cache}. Mount that folder as a cache`;
};
