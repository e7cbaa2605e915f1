// The whole of `dibble build`: plan, build and test, release, report.
import { join, relative } from 'node:path';
import { CommandError, messageOf } from '../base/errors.ts';
import { inBackground, Memo } from '../base/memo.ts';
import { userCacheFolder } from '../base/system/cache-folder.ts';
import { type Resources, withResources } from '../base/system/resources.ts';
import { type Builder, openBuilder } from '../docker/builder/open.ts';
import { LocalStore } from '../docker/local-store.ts';
import { LocalReceipts } from '../docker/receipts.ts';
import { RegistryStore } from '../docker/registry/client.ts';
import { splitRepository } from '../docker/registry/names.ts';
import type { Image } from '../workspace/graph/image.ts';
import { chooseBuilder } from './build/choose-builder.ts';
import { buildImage } from './build/image.ts';
import { redactorFor } from './build/secrets.ts';
import { type BuildSession, openSession, type Run } from './build/session.ts';
import { testPublished } from './build/test-published.ts';
import type { Settings } from './config/settings.ts';
import { type GossFiles, readGossFiles } from './goss/files.ts';
import { duration, type Outcome, type Published, succeeded, tally } from './outcome.ts';
import { explainPlan, summaryOf } from './plan/dry-run.ts';
import { loadImages } from './plan/images.ts';
import { OutsideWorld } from './plan/outside.ts';
import { makePlan, type Plan, type Verdict } from './plan/plan.ts';
import { platformsOf } from './plan/platforms.ts';
import { schedule } from './plan/schedule.ts';
import type { Stores } from './publish/destination.ts';
import { promote, releaseTagsOf } from './publish/promote.ts';
import { clearMetadata, writeMetadata, writePlannedMetadata } from './report/metadata.ts';
import type { Progress } from './report/progress.ts';
import { makeReportFolder, writeReports } from './report/write.ts';

export interface BuildRequest {
  readonly settings: Settings;
  readonly env: NodeJS.ProcessEnv;
  readonly progress: Progress;
  readonly interrupt: AbortSignal;
  /** Takes the answer of a dry run. */
  readonly print: (text: string) => void;
}

/** Gives whether every image is in place. */
export function buildAll(request: BuildRequest): Promise<boolean> {
  const { settings, env, progress, interrupt } = request;
  const startedAt = Date.now();
  const redact = redactorFor(settings, env);
  const warn = (message: string): void => progress.warn(redact(message));

  return withResources(interrupt, warn, async (resources) => {
    if (settings.metadata_file) clearMetadata(settings.metadata_file);
    const choice = chooseBuilder(settings, env, warn);
    const { stores, outside } = openStores(settings, env, resources);
    const store = stores.registry ?? stores.local;
    const opened = new Memo<'builder', Builder>();
    const builder = () => opened.get('builder', () => openBuilder(choice, resources, { mayStart: !settings.dry_run }));
    const asking = inBackground(platformsOf(settings, builder));
    const images = await loadImages(settings, warn);
    warnOfIdleSettings(settings, warn);

    const tests = testsOf(images, settings);
    const plan = await makePlan(images, { settings, store, platforms: asking, tests, outside });
    if (settings.dry_run) {
      request.print(await explainPlan({ images, plan, store, settings }));
      if (settings.metadata_file) writePlannedMetadata(settings.metadata_file, images, plan, redact);
      return true;
    }

    progress.info(summaryOf(plan, `already in ${store.description}`));
    const run: Run = { ...request, ...resources, redact, startedAt, stores, store, tests, platforms: await asking };
    const pending = images.filter(({ name }) => plan.get(name)?.action !== 'keep');
    const session = pending.length > 0 ? await openSession(pending, builder, run) : undefined;
    const folder = makeReportFolder(settings.reports_dir, startedAt);
    const { outcomes, fault } = await release(await carryOut(images, plan, session, run), run);
    report(folder, outcomes, fault, run);
    return !fault && outcomes.every(succeeded);
  }).catch((error: unknown) => {
    throw error instanceof CommandError ? new CommandError(redact(error.message)) : error;
  });
}

function openStores(
  settings: Settings,
  env: NodeJS.ProcessEnv,
  { signal, warn }: Resources,
): { stores: Stores; outside: OutsideWorld | undefined } {
  const { registry_url: url, insecure_registry: insecure, dry_run: isReadOnly } = settings;
  const usesRegistry = !settings.local_only || settings.push;
  if (usesRegistry && !url)
    throw new CommandError(
      'There is no registry to push to. Set registry_url in .dib.yaml, or give --registry-url or --local-only.',
    );
  const receipts = new LocalReceipts(join(userCacheFolder(env), 'receipts'));
  const options = { env, signal, warn, insecure, isReadOnly, receipts };
  const host = url && splitRepository(`${url}/image`).host;
  return {
    stores: {
      local: new LocalStore(signal, receipts),
      registry: usesRegistry && host ? new RegistryStore(host, options) : undefined,
    },
    outside: settings.pull ? new OutsideWorld(options, host) : undefined,
  };
}

function warnOfIdleSettings(
  { release, tag, no_retag, include_tests, no_tests }: Settings,
  warn: Resources['warn'],
): void {
  if (no_retag && (release || tag?.length)) warn(`--no-retag turns ${release ? '--release' : '--tag'} off.`);
  if (include_tests?.includes('trivy') && !no_tests)
    warn('include_tests: trivy is not run. Scan the images afterwards: --metadata-file gives their references.');
}

function testsOf(images: readonly Image[], { no_tests, include_tests }: Settings): Map<string, GossFiles> {
  const tested = !no_tests && include_tests?.includes('goss') ? images : [];
  return new Map(
    tested.flatMap(({ name, gossFile, goss = '' }) => (gossFile ? [[name, readGossFiles(gossFile, goss)]] : [])),
  );
}

async function carryOut(
  images: readonly Image[],
  plan: Plan,
  session: BuildSession | undefined,
  run: Run,
): Promise<Outcome[]> {
  const obtain = async (image: Image, parents: ReadonlyMap<string, Published>): Promise<Outcome> => {
    const verdict = plan.get(image.name) as Verdict;
    if (verdict.action === 'build') {
      if (verdict.digest)
        run.progress.info(run.redact(`[${image.name}] its image will be replaced: ${verdict.reason}`));
      return buildImage(image, verdict.digest, parents, session as BuildSession);
    }
    const published = { repository: image.repository, tag: image.tag, digest: verdict.digest };
    return verdict.action === 'test'
      ? testPublished(image, published, session as BuildSession)
      : { image, status: 'unchanged', published };
  };
  const outcomes = await schedule(images, obtain, (outcome) => run.progress.finished(outcome));
  await Promise.all(outcomes.map(({ image, receipt }) => receipt && run.store.addReceipt(image.repository, receipt)));
  return outcomes;
}

/** No release tag moves unless every image has passed. `fault` says why some or all have not moved. */
async function release(outcomes: Outcome[], run: Run): Promise<{ outcomes: Outcome[]; fault?: string | undefined }> {
  const isRelease = outcomes.some(({ image }) => releaseTagsOf(image, run.settings).length > 0);
  if (!outcomes.every(succeeded)) return { outcomes, fault: isRelease ? 'No release tag has moved.' : undefined };
  try {
    const promoted = await promote(outcomes, run);
    for (const outcome of promoted) run.progress.released(outcome);
    return { outcomes: promoted };
  } catch (error) {
    const cause = run.signal.aborted ? 'It was interrupted.' : run.redact(messageOf(error));
    return { outcomes, fault: `The release is not finished: ${cause}\nRun the same command again to finish it.` };
  }
}

function report(
  folder: string,
  outcomes: readonly Outcome[],
  fault: string | undefined,
  { settings, startedAt, progress }: Run,
): void {
  const endedAt = Date.now();
  const page = writeReports(
    folder,
    { outcomes, fault, startedAt, endedAt },
    { graph: !settings.no_graph, junit: !settings.no_junit },
  );
  if (settings.metadata_file) writeMetadata(settings.metadata_file, outcomes);
  const total = `${tally(outcomes)} in ${duration(endedAt - startedAt)}. Report: ${relative('.', page)}`;
  const problems = outcomes.flatMap(({ image, status, detail }) =>
    detail ? `${image.name}: ${status}: ${detail}` : [],
  );
  if (!fault && outcomes.every(succeeded)) progress.info(total);
  else progress.error(['', ...problems, ...(fault ? [fault] : []), total].join('\n'));
}
