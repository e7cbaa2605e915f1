import { messageOf } from '../../base/errors.ts';
import { inBackground, Memo } from '../../base/memo.ts';
import type { Host } from '../../compile/host.ts';
import type { BuildOptions } from '../../compile/options.ts';
import { CACHE_ARGS } from '../../protocol/cache-controls.ts';
import type { Probe, UnpackReport } from '../../protocol/caches.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import { TOO_OLD_FOR_HELPER } from '../engine.ts';
import { resultId } from '../result.ts';
import { type Cache, idsOf } from './cache.ts';
import { openSave, type Save } from './open-save.ts';
import type { Request } from './request.ts';
import type { CacheSteps, NamedCache } from './steps.ts';

const NOT_A_NAME =
  `${CACHE_ARGS.restore} takes images and named contexts. A tag may hold only letters, digits, "_", "." and "-". ` +
  `For a folder, add --build-context saved=<folder> and set ${CACHE_ARGS.restore}=saved.`;

/** Restores each cache of a build once, whichever platform asks first. It warns, and never fails. */
export class Restorer {
  private readonly restoring = new Map<string, Promise<void>>();
  private readonly saves = new Memo<string, Save | undefined>();

  constructor(
    private readonly request: Request,
    private readonly host: Host,
    private readonly steps: CacheSteps,
  ) {}

  /** `options` stands for a platform. What the build asks to clear is not brought back. */
  async restore(all: readonly Cache[], options: BuildOptions): Promise<void> {
    const caches = all.filter(({ id }) => this.request.sources.length > 0 && !this.request.clear.includes(id));
    // The stage that a cache starts from may use the caches before it, so those have to be there first.
    const batches = [
      caches.filter(({ spec }) => !spec.from),
      ...caches.filter(({ spec }) => spec.from).map((c) => [c]),
    ];
    for (const batch of batches) {
      const fresh = batch.filter(({ key }) => !this.restoring.has(key));
      if (fresh.length > 0) {
        const work = this.restoreBatch(fresh, options).catch((error) => this.warn(idsOf(fresh), messageOf(error)));
        for (const { key } of fresh) this.restoring.set(key, work);
      }
      await Promise.all(batch.map(({ key }) => this.restoring.get(key)));
    }
  }

  /** Each cache comes from the first source that has it whole. */
  private async restoreBatch(caches: readonly Cache[], options: BuildOptions): Promise<void> {
    if (!this.steps.engine.canRunHelper) throw new Error(TOO_OLD_FOR_HELPER);
    let wanted = await Promise.all(caches.map((cache) => this.steps.name(cache)));
    const probing = inBackground(this.steps.probe(wanted));
    const searched: string[] = [];
    for (const source of this.request.sources) {
      const save = wanted.length > 0 ? await this.open(source, options) : undefined;
      if (!save) continue;
      const left = await this.restoreFrom(source, save, wanted, await probing);
      if (left.length > 0 && save.caches.length > 0) searched.push(source);
      wanted = left;
    }
    await probing;
    if (wanted.length > 0 && searched.length > 0)
      await this.steps.say(`nothing to restore for ${idsOf(wanted)} in ${searched.join(', ')}`);
  }

  /** Returns the caches that are still wanted. */
  private async restoreFrom(
    source: string,
    save: Save,
    caches: readonly NamedCache[],
    probes: ReadonlyMap<string, Probe>,
  ): Promise<NamedCache[]> {
    const failures = new Map<string, Cache[]>();
    const restoreOne = async (cache: NamedCache): Promise<boolean> => {
      const probe = probes.get(cache.key) as Probe;
      if (probe.isCleared && this.request.goal.kind === 'save') return true;
      const report = await unpackFrom(save, cache, probe, this.steps, source);
      if (report?.problem) failures.set(report.problem, [...(failures.get(report.problem) ?? []), cache]);
      return report !== undefined && !report.problem;
    };
    const done = await Promise.all(caches.map(restoreOne));
    // One layer that cannot be downloaded fails them all, for one reason.
    for (const [problem, failed] of failures) this.warn(`${idsOf(failed)} from ${source}`, problem);
    return caches.filter((_, index) => !done[index]);
  }

  private open(source: string, options: BuildOptions): Promise<Save | undefined> {
    return this.saves.get(`${resultId(options)} ${source}`, async () => {
      try {
        const save = await openSave(source, { host: this.host, engine: this.steps.engine, options });
        for (const problem of save?.problems ?? []) this.warn(`all caches from ${source}`, problem);
        if (save?.caches.length === 0 && save.problems.length === 0)
          await this.steps.say(`${source} holds no save yet, which is normal on a first run`);
        return save;
      } catch (error) {
        const isBadName = error instanceof BuildError && /reference format|repository name/.test(error.message);
        this.warn(`caches from ${source}`, messageOf(error), isBadName ? NOT_A_NAME : undefined);
        return undefined;
      }
    });
  }

  private warn(what: string, cause: string, hint = 'The build goes on without that, and may take longer.'): void {
    this.host.warn({ code: 'cache', message: `could not restore ${what}: ${cause}`, spans: [], hint });
  }
}

/** Gives undefined if the save has no files for the cache. A folder whose writing was cut off describes one twice. */
export async function unpackFrom(
  save: Save,
  cache: NamedCache,
  { held }: Probe,
  steps: CacheSteps,
  source: string,
): Promise<UnpackReport | undefined> {
  const descriptions = save.caches.filter(({ name, entries }) => name === cache.name && entries > 0);
  if (descriptions.length > 0 && descriptions.every(({ digest }) => held.includes(digest))) return {};
  const { state, path } = save.archiveOf(cache.name);
  let report: UnpackReport | undefined;
  for (const saved of descriptions) {
    report = await steps.unpack(cache, { archive: path, saved }, state, source).then(
      (own) => (own.problem ? { ...own, problem: `${path}: ${own.problem}` } : own),
      (error: unknown) => ({ problem: messageOf(error) }),
    );
    if (!report.isDamaged) break;
  }
  return report;
}
