import type { Redact } from '../../base/redact.ts';
import type { Resources } from '../../base/system/resources.ts';
import { frontendArguments } from '../../docker/builder/frontend.ts';
import type { Builder } from '../../docker/builder/open.ts';
import type { ImageStore } from '../../docker/store.ts';
import type { Image } from '../../workspace/graph/image.ts';
import type { Settings } from '../config/settings.ts';
import type { GossFiles } from '../goss/files.ts';
import { type GossTools, prepareGoss } from '../goss/tools.ts';
import { type Destination, destinationFor, type Stores } from '../publish/destination.ts';
import type { Progress } from '../report/progress.ts';
import { BuildSlots, defaultLimit } from './slots.ts';
import { needsOurFrontend } from './which-frontend.ts';

/** What every part of a run shares. */
export interface Run extends Resources {
  readonly settings: Settings;
  readonly env: NodeJS.ProcessEnv;
  readonly progress: Progress;
  readonly redact: Redact;
  readonly startedAt: number;
  readonly stores: Stores;
  /** The one whose tags count. */
  readonly store: ImageStore;
  readonly platforms: readonly string[];
  /** By name, for the images that this run tests. */
  readonly tests: ReadonlyMap<string, GossFiles>;
}

/** What its builds and tests share besides. */
export interface BuildSession extends Run {
  readonly builder: Builder;
  /** The arguments that make a build use our frontend, if any image needs it. */
  readonly frontend: readonly string[];
  /** Absent when no tests run. */
  readonly goss: GossTools | undefined;
  readonly destination: Destination;
  readonly slots: BuildSlots;
}

/** Only when something is to be built or tested: a run with no changes needs neither Docker nor goss. */
export async function openSession(
  images: readonly Image[],
  opening: () => Promise<Builder>,
  run: Run,
): Promise<BuildSession> {
  const { settings, tests } = run;
  const executor = settings.goss?.executor?.kubernetes;
  const gossImage = settings.goss?.image ?? (executor?.enabled && !settings.local_only ? executor.image : undefined);
  const goss = images.some(({ name }) => tests.has(name))
    ? await prepareGoss(gossImage, run.scratch, run.env)
    : undefined;
  const builder = await opening();
  const note = (text: string): void => run.progress.info(text);
  const isWanted = images.some((image) => needsOurFrontend(image, settings, tests.has(image.name)));
  const frontend = isWanted ? await frontendArguments(builder, { ...run, image: settings.frontend, note }) : [];
  const destination = destinationFor(builder, run.stores, settings, run);
  const slots = new BuildSlots(settings.rate_limit ?? (await limitFor(images.length, builder, run.stores)));
  return { ...run, builder, frontend, goss, destination, slots };
}

/** Only the engine tells of its memory, and it is asked only where the answer could matter. */
async function limitFor(builds: number, builder: Builder, { local }: Stores): Promise<number> {
  const least = defaultLimit(undefined);
  return builder.driver === 'docker' && builds > least ? defaultLimit(await local.memory()) : least;
}
