// Builds, tests and tags one image.
import { mkdtempSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { CommandError, messageOf } from '../../base/errors.ts';
import type { PlatformImage } from '../../docker/store.ts';
import { NO_TRIGGERS, type TriggerInputs } from '../../protocol/outside-sources.ts';
import { listPaths } from '../../why/text.ts';
import type { Image } from '../../workspace/graph/image.ts';
import { ContextState } from '../../workspace/hash/context-state.ts';
import { gossArguments } from '../goss/arguments.ts';
import type { Outcome, Published } from '../outcome.ts';
import { currentReceipt } from '../plan/receipts.ts';
import { parentDigests } from '../plan/staleness.ts';
import { type Exported, readExported } from '../publish/destination.ts';
import { labelsFor } from '../publish/labels.ts';
import { publish, tagOf } from '../publish/publish.ts';
import { type ImageRecord, imagesFor, optionsOf, recordOf, sourcesOf } from '../publish/record.ts';
import { imageArguments, sourceArguments } from './arguments.ts';
import { attempt, requireTestsRan } from './attempt.ts';
import { buildx } from './buildx.ts';
import { contextArguments } from './context.ts';
import { gitArguments } from './git-arguments.ts';
import type { BuildLog } from './log.ts';
import { saveCaches } from './save-caches.ts';
import type { BuildSession } from './session.ts';
import { needsOurFrontend } from './which-frontend.ts';

/** A build that is repeated finds its steps in the cache. */
const MOST_BUILDS = 4;

interface Order {
  readonly image: Image;
  /** All that buildx needs but the context. */
  readonly sources: readonly string[];
  readonly parents: ImageRecord['parents'];
  /** What its tag held for this platform when the run began. */
  readonly replaced: PlatformImage | undefined;
}

interface Built {
  readonly exported: Exported;
  readonly record: ImageRecord;
  /** With the context. */
  readonly sources: readonly string[];
}

/** `stale` is the digest that its tag has now, if that is known. */
export function buildImage(
  image: Image,
  stale: string | undefined,
  parents: ReadonlyMap<string, Published>,
  session: BuildSession,
): Promise<Outcome> {
  const read = async (repository: string, digest: string): Promise<PlatformImage[]> =>
    imagesFor(await session.store.read(repository, digest), session.platforms);
  return attempt(image, session, async (log, inSlot) => {
    const ofParents = Array.from(
      parents,
      async ([name, { repository, digest }]) => [name, await read(repository, digest)] as const,
    );
    const order = {
      image,
      parents: parentDigests(new Map(await Promise.all(ofParents))),
      sources: await argumentsFor(image, parents, session),
      replaced: stale ? (await read(image.repository, stale))[0] : undefined,
    };
    const built = await inSlot((onStepsDone) =>
      buildFromSteadySources(order, stale === undefined, log, session, onStepsDone),
    );
    session.progress.step(image.name, 'publishing');
    const published = await publish({ image, stale, ...built }, log, session);
    await saveCaches(image, built.sources, log, session);
    const parentTags = image.parents.map((name) => parents.get(name)?.digest);
    const receipt = built.record.triggers ? undefined : currentReceipt(published.digest, parentTags, built.record);
    return { status: 'built', published, receipt };
  });
}

async function argumentsFor(
  image: Image,
  parents: ReadonlyMap<string, Published>,
  session: BuildSession,
): Promise<string[]> {
  const contexts = new Map<string, string>();
  for (const [name, parent] of parents) contexts.set(name, await session.destination.contextFor(parent));
  const git = image.hasSeedPoints ? await gitArguments(dirname(image.dockerfile), session.signal) : [];
  // Of two values for one build arg the later wins, so the frontend cannot be replaced by accident.
  return [
    ...git,
    ...sourceArguments(image, session.settings, contexts),
    ...(needsOurFrontend(image, session.settings, session.tests.has(image.name)) ? session.frontend : []),
  ];
}

/**
 * A build counts only if its files were the hashed ones before it, and nothing wrote to them until it had ended. What
 * an outside base's triggers read is learnt from a build, so it takes a second one to watch those files and record them.
 */
async function buildFromSteadySources(
  order: Order,
  isNew: boolean,
  log: BuildLog,
  session: BuildSession,
  onStepsDone: () => void,
): Promise<Built> {
  const { image, replaced } = order;
  const { settings, destination } = session;
  // An image that may not count must not move a tag, and only the log shows that its tests did run.
  const name = isNew && !settings.force_rebuild && !session.tests.has(image.name) ? tagOf(image, settings) : undefined;
  let triggers: TriggerInputs = (replaced && sourcesOf(replaced)?.triggers) ?? NO_TRIGGERS;
  for (let round = 1; ; round++) {
    const before = new ContextState(image, triggers);
    if (!before.isAsHashed() || round > MOST_BUILDS) throw changedSources(before, session);
    const built = await buildOnce(
      order,
      before,
      { name: round === 1 ? name : undefined, isRepeat: round > 1 },
      log,
      session,
      onStepsDone,
    );
    const reported = built.exported.sources?.triggers ?? triggers;
    const isComplete = isDeepStrictEqual(reported, triggers);
    if (isComplete && new ContextState(image, triggers).stamp === before.stamp) return built;
    if (name && round === 1) await destination.disown(image.repository, name);
    log.add(
      isComplete
        ? 'Its folder was written to during the build.'
        : "Its base's ONBUILD takes inputs, which a second build records.",
    );
    triggers = reported;
  }
}

function changedSources(context: ContextState, { startedAt }: BuildSession): CommandError {
  const paths = context.writtenSince(startedAt);
  return new CommandError(
    `its sources changed during the run${paths.length > 0 ? ` (${listPaths(paths)})` : ''}, so nothing is published. ` +
      'Run again. If the run itself writes there, as a log does, add that to the ignore file.',
  );
}

async function buildOnce(
  { image, sources: given, parents, replaced }: Order,
  context: ContextState,
  { name, isRepeat }: { readonly name: string | undefined; readonly isRepeat: boolean },
  log: BuildLog,
  session: BuildSession,
  onStepsDone: () => void,
): Promise<Built> {
  const { settings, scratch, goss } = session;
  const tests = session.tests.get(image.name);
  const record: ImageRecord = {
    ...{ version: 1, hash: image.hash, platforms: [...session.platforms], parents, options: optionsOf(settings) },
    ...{ context: context.details, triggers: context.triggerDigest(settings.buildArgs), tests: tests?.digest ?? '' },
  };
  // The builder still has the layers as the replaced image had them.
  const compression =
    settings.compression ?? (replaced && recordOf(replaced)?.options.compression ? 'gzip' : undefined);
  const metadata = join(mkdtempSync(join(scratch, 'image-')), 'metadata.json');
  const sources = [...given, ...contextArguments(image, context, record.triggers, scratch)];
  const args = [
    ...sources,
    ...imageArguments(image, settings, labelsFor(image, record, session.env, new Date())),
    ...(settings.force_rebuild && !isRepeat ? ['--no-cache'] : []),
    ...(tests && goss ? gossArguments(tests, goss, scratch) : []),
    session.destination.output(image.repository, name, compression),
    `--metadata-file=${metadata}`,
  ];
  await buildx(args, log, session, onStepsDone).catch((error: unknown) => {
    // A half-done edit is the likelier cause.
    const now = new ContextState(image);
    throw session.signal.aborted || now.isAsHashed()
      ? error
      : new CommandError(`${messageOf(error)}\n${changedSources(now, session).message}`);
  });
  if (tests) requireTestsRan(log);
  const exported = readExported(metadata);
  if (image.hasOutsideSources && !exported.sources)
    throw new CommandError(
      'The frontend did not report its outside bases. Give --frontend an image of this release of Dibble.',
    );
  return { exported, record, sources };
}
