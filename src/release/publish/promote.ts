// The last part of a run: once every image has passed, the release tags move.
import { isDeepStrictEqual } from 'node:util';
import { MANAGED_TAG } from '../../protocol/names.ts';
import type { Image } from '../../workspace/graph/image.ts';
import type { Run } from '../build/session.ts';
import type { Settings } from '../config/settings.ts';
import type { Outcome, Published } from '../outcome.ts';
import { imagesFor, platformOf } from './record.ts';
import { moveTag, settleTags, type Tagged } from './tagging.ts';

/** Both placeholders, so that a plain `docker build` of a child finds its parent whichever it names. */
export function releaseTagsOf(image: Image, settings: Settings): string[] {
  const released = settings.release ? [settings.placeholder_tag, MANAGED_TAG, ...image.extraTags] : [];
  return settings.no_retag ? [] : [...new Set([...released, ...(settings.tag ?? [])])];
}

/** Every outcome must have a published image. A tag that is right is left alone, so a second run finishes a killed one. */
export async function promote(outcomes: readonly Outcome[], run: Run): Promise<Outcome[]> {
  const { settings, stores, platforms, progress } = run;
  const { registry } = stores;
  const publishedOf = ({ published }: Outcome): Published => published as Published;
  if (settings.local_only)
    await allOrFirstFault(outcomes.map((outcome) => promoteLocally(outcome.image, publishedOf(outcome), run)));
  if (!registry)
    return outcomes.map((outcome) =>
      withTags(
        outcome,
        releaseTagsOf(outcome.image, settings).map((tag) => [tag, publishedOf(outcome).digest]),
      ),
    );

  const moves = outcomes.flatMap((outcome) => {
    const { repository, digest } = publishedOf(outcome);
    return releaseTagsOf(outcome.image, settings).map((tag) =>
      moveTag(registry, { repository, tag, digest, platforms }),
    );
  });
  // A run for another platform that began at the same time has not seen our new images.
  const own = outcomes
    .filter(({ status }) => status === 'built')
    .map(
      (outcome): Tagged => ({
        ...publishedOf(outcome),
        platforms,
        hash: outcome.image.hash,
        result: publishedOf(outcome).digest,
        kept: [],
        replaced: [],
      }),
    );
  const tags = (await settleTags(registry, [...own, ...(await allOrFirstFault(moves))], run.signal)).slice(own.length);
  return outcomes.map((outcome) => {
    const moved = tags.filter(({ repository }) => repository === outcome.image.repository);
    const kept = new Set(moved.flatMap((one) => one.kept.map(platformOf)));
    if (kept.size > 0)
      progress.info(
        `[${outcome.image.name}] its release tags keep what other runs released for ${[...kept].join(', ')}`,
      );
    return withTags(
      outcome,
      moved.map(({ tag, result }) => [tag, result]),
    );
  });
}

function withTags(outcome: Outcome, tags: readonly (readonly [tag: string, digest: string])[]): Outcome {
  return { ...outcome, releaseTags: new Map(tags) };
}

/** With `--local-only --push`, the engine gets the image and the tags too. */
async function promoteLocally(image: Image, { repository, tag, digest }: Published, run: Run): Promise<void> {
  const { settings, stores, platforms } = run;
  const { registry, local } = stores;
  if (registry) {
    const present = await local.digestOf(repository, tag);
    const [here] = present ? (await local.read(repository, present)).images : [];
    const wanted = imagesFor(await registry.read(repository, digest), platforms);
    const isSame = wanted.some(({ labels, diffIds }) =>
      isDeepStrictEqual([labels, diffIds], [here?.labels, here?.diffIds]),
    );
    if (!isSame) await local.transfer('pull', repository, tag, settings.push_timeout);
  }
  const source = registry ? `${repository}:${tag}` : digest;
  await Promise.all(releaseTagsOf(image, settings).map((name) => local.tag(repository, source, name)));
}

/** Once one tag has moved, the nearer the others get to it the better. */
async function allOrFirstFault<T>(work: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
