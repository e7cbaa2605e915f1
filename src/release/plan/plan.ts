// What a run has to do for each image. docs/architecture.md states the invariants.
import { CommandError } from '../../base/errors.ts';
import { inBackground } from '../../base/memo.ts';
import type { ImageStore, PlatformImage, StoredImage } from '../../docker/store.ts';
import { HASH_LABEL } from '../../protocol/names.ts';
import { type Image, refOf } from '../../workspace/graph/image.ts';
import { ContextState } from '../../workspace/hash/context-state.ts';
import type { Settings } from '../config/settings.ts';
import type { GossFiles } from '../goss/files.ts';
import { imagesFor, optionsOf, platformOf, recordOf, sourcesOf } from '../publish/record.ts';
import type { OutsideWorld } from './outside.ts';
import { currentReceipt, testReceipt } from './receipts.ts';
import { whyStale } from './staleness.ts';

/** `digest` is what its tag points at. */
export type Verdict =
  | { readonly action: 'keep' | 'test'; readonly digest: string }
  | { readonly action: 'build'; readonly digest: string | undefined; readonly reason: string };

/** By name. */
export type Plan = ReadonlyMap<string, Verdict>;

export interface Planning {
  readonly settings: Settings;
  readonly store: ImageStore;
  readonly platforms: Promise<readonly string[]>;
  /** By name, the tests of this run. */
  readonly tests: ReadonlyMap<string, GossFiles>;
  /** Set under `--pull`. */
  readonly outside: OutsideWorld | undefined;
}

export async function makePlan(images: readonly Image[], planning: Planning): Promise<Plan> {
  const verdicts = new Map<string, Promise<Verdict>>();
  const byName = new Map(images.map((image) => [image.name, image]));
  const decide = async (image: Image): Promise<Verdict> => {
    if (planning.settings.force_rebuild) return { action: 'build', digest: undefined, reason: '--force-rebuild' };
    const parentOf = async (name: string) =>
      [byName.get(name) as Image, await (verdicts.get(name) as Promise<Verdict>)] as const;
    const [digest, parents] = await Promise.all([
      planning.store.digestOf(image.repository, image.tag),
      Promise.all(image.parents.map(parentOf)),
    ]);
    return judge(image, digest, new Map(parents), planning);
  };
  for (const image of images) verdicts.set(image.name, inBackground(decide(image)));
  return new Map(await Promise.all(Array.from(verdicts, async ([name, verdict]) => [name, await verdict] as const)));
}

async function judge(
  image: Image,
  digest: string | undefined,
  parents: ReadonlyMap<Image, Verdict>,
  planning: Planning,
): Promise<Verdict> {
  const { settings, store, outside } = planning;
  const build = (...reasons: string[]): Verdict => ({ action: 'build', digest, reason: reasons.join('; ') });
  const renewed = [...parents].flatMap(([{ name }, { action }]) => (action === 'build' ? name : []));
  const ofParents = renewed.length > 0 ? [`needs the new ${renewed.join(', ')}`] : [];
  if (digest === undefined) return build(`not in ${store.description}`, ...ofParents);

  const platforms = await planning.platforms;
  const context = new ContextState(image);
  const tests = planning.tests.get(image.name)?.digest ?? '';
  const parentTags = Array.from(parents.values(), (verdict) => verdict.digest);
  const standing = { hash: image.hash, platforms, context: context.details, options: optionsOf(settings), tests };
  const receipt = currentReceipt(digest, parentTags, standing);
  const isKnown = renewed.length === 0 && (await store.hasReceipt(image.repository, receipt));
  if (isKnown && !outside) return { action: 'keep', digest };

  const stored = await readBuilt(image, digest, store);
  if (renewed.length > 0) return build(...ofParents);
  const own = imagesFor(stored, platforms);
  if (own.length === 0)
    return build(`it is for ${stored.images.map(platformOf).join(', ')}, not ${platforms.join(', ')}`);
  const ofParent = async ([{ name, repository }, verdict]: [Image, Verdict]) =>
    [name, imagesFor(await store.read(repository, verdict.digest as string), platforms)] as const;
  const expected = { image, settings, context, parents: new Map(await Promise.all(Array.from(parents, ofParent))) };
  const reason =
    own.map((one) => whyStale(one, expected)).find(Boolean) ?? (outside && (await whyMoved(image, own, outside)));
  if (reason) return build(reason);

  const hasPassed =
    !tests ||
    own.every((one) => recordOf(one)?.tests === tests) ||
    (await store.hasReceipt(image.repository, testReceipt(own, tests)));
  if (!hasPassed) return { action: 'test', digest };
  // The statement leaves out what a base's triggers read.
  if (!isKnown && !own.some((one) => recordOf(one)?.triggers)) await store.addReceipt(image.repository, receipt);
  return { action: 'keep', digest };
}

async function whyMoved(
  image: Image,
  own: readonly PlatformImage[],
  outside: OutsideWorld,
): Promise<string | undefined> {
  const sources = sourcesOf(own[0] as PlatformImage);
  if (sources) return outside.whyMoved(image, sources);
  return image.hasOutsideSources ? 'it does not record its outside bases' : undefined;
}

/** The image under its tag, once the full hash has shown that it was built from these very sources. */
export async function readBuilt(image: Image, digest: string, store: ImageStore): Promise<StoredImage> {
  const stored = await store.read(image.repository, digest);
  const other = stored.images.find(({ labels }) => labels[HASH_LABEL] !== image.hash);
  if (!other) return stored;
  throw new CommandError(
    `${refOf(image)} is in ${store.description}, but was built from other sources: its ${HASH_LABEL} label is ` +
      `${JSON.stringify(other.labels[HASH_LABEL] ?? '')}, not "${image.hash}". Two hashes can share four words. ` +
      `Add a comment to ${image.dockerfile} to get another tag, or replace the image with --force-rebuild.`,
  );
}
