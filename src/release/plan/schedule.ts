import type { Image } from '../../workspace/graph/image.ts';
import { type Outcome, type Published, succeeded } from '../outcome.ts';

export type BuildImage = (image: Image, parents: ReadonlyMap<string, Published>) => Promise<Outcome>;

/** Starts each image as soon as its own parents are ready. A failure skips its descendants, and nothing else. */
export function schedule(
  images: readonly Image[],
  work: BuildImage,
  finished: (outcome: Outcome) => void,
): Promise<Outcome[]> {
  const outcomes = new Map<string, Promise<Outcome>>();
  const run = async (image: Image): Promise<Outcome> => {
    const parents = await Promise.all(image.parents.map((name) => outcomes.get(name) as Promise<Outcome>));
    const broken = parents.find((parent) => !succeeded(parent));
    const ready = parents.flatMap(({ image, published }) => (published ? [[image.name, published] as const] : []));
    const outcome = broken ? skipped(image, broken) : await work(image, new Map(ready));
    finished(outcome);
    return outcome;
  };
  for (const image of images) outcomes.set(image.name, run(image));
  return Promise.all(outcomes.values());
}

function skipped(image: Image, parent: Outcome): Outcome {
  if (parent.status === 'interrupted') return { image, status: 'interrupted' };
  const detail = parent.status === 'skipped' ? parent.detail : `it needs ${parent.image.name}, which failed`;
  return { image, status: 'skipped', detail };
}
