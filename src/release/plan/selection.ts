import { CommandError } from '../../base/errors.ts';
import type { Image } from '../../workspace/graph/image.ts';

/** `images` cut down to those named and what they build on. */
export function withAncestors(images: readonly Image[], names: readonly string[]): Image[] {
  const unknown = names.find((name) => !images.some((image) => image.name === name));
  if (unknown !== undefined) {
    const known = images.map((image) => image.name).sort();
    throw new CommandError(`--only: no image is named "${unknown}". The names are: ${known.join(', ')}.`);
  }
  const wanted = new Set(names);
  for (const image of images.toReversed()) {
    if (wanted.has(image.name)) for (const parent of image.parents) wanted.add(parent);
  }
  return images.filter((image) => wanted.has(image.name));
}
