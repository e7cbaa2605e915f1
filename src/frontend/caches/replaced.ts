// A new save holds all that the one it replaces did, but for what the user has cleared. If that cannot be read, there is none.
import { messageOf } from '../../base/errors.ts';
import type { Host } from '../../compile/host.ts';
import type { BuildOptions } from '../../compile/options.ts';
import { parsePlatform } from '../../llb/platform.ts';
import { CACHE_ARGS } from '../../protocol/cache-controls.ts';
import type { Probe } from '../../protocol/caches.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import { resultId } from '../result.ts';
import { openSave, type Save } from './open-save.ts';
import { unpackFrom } from './restore.ts';
import type { Carried } from './results.ts';
import type { CacheSteps, NamedCache } from './steps.ts';

/** Some registries answer so for a repository that does not exist yet. A login that is really refused cannot push either. */
const HIDDEN = /pull access denied|insufficient_scope|401 Unauthorized|403 Forbidden/;

export class ReplacedSave {
  private constructor(
    private readonly source: string,
    /** One for each platform that it has an image for. */
    private readonly parts: readonly Save[],
    private readonly host: Host,
    private readonly steps: CacheSteps,
  ) {}

  static async open(source: string, options: BuildOptions, host: Host, steps: CacheSteps): Promise<ReplacedSave> {
    const open = async (own: BuildOptions): Promise<Save[]> => {
      const save = await openSave(source, { host, engine: steps.engine, options: own, mustBeCurrent: true }).catch(
        (error: unknown) => {
          if (source.includes('@') || !HIDDEN.test(messageOf(error))) throw unread(source, messageOf(error));
        },
      );
      if (save?.problems[0]) throw unread(source, save.problems[0]);
      return save ? [save] : [];
    };
    const first = await open(options);
    const others = (first[0]?.platforms ?? []).filter((name) => name !== resultId(options));
    const more = others.map((name) => open({ ...options, targetPlatform: parsePlatform(name, options.buildPlatform) }));
    return new ReplacedSave(source, [...first, ...(await Promise.all(more)).flat()], host, steps);
  }

  get ids(): string[] {
    return this.parts.flatMap(({ caches }) => caches.map(({ id }) => id));
  }

  /** Adds its files to the builder's caches, unless those hold them already. */
  async mergeInto(caches: readonly NamedCache[]): Promise<void> {
    const partWith = ({ name }: NamedCache): Save | undefined =>
      this.parts.find((part) => part.caches.some((saved) => saved.name === name));
    const wanted = caches.filter(partWith);
    const probes = await this.steps.probe(wanted);
    const merge = async (cache: NamedCache): Promise<void> => {
      const probe = probes.get(cache.key) as Probe;
      if (probe.isCleared) return this.steps.say(`${cache.id} was cleared, so the save drops its older files`);
      const { problem, isDamaged } =
        (await unpackFrom(partWith(cache) as Save, cache, probe, this.steps, this.source)) ?? {};
      if (problem && !isDamaged)
        throw unread(this.source, problem, `To drop it, add --build-arg ${CACHE_ARGS.clear}=${cache.id}.`);
      if (problem)
        this.host.warn({ code: 'cache', message: `the save replaces a damaged ${cache.id}: ${problem}`, spans: [] });
    };
    await Promise.all(wanted.map(merge));
  }

  /** The caches of other platforms, build args or Dockerfiles. A folder's stay where they are. */
  others(own: readonly NamedCache[], cleared: readonly string[], platforms: readonly string[]): Carried[] {
    const images = this.parts.filter((part) => part.platforms);
    const all = images.flatMap((part) => part.caches.map((saved) => ({ saved, archive: part.archiveOf(saved.name) })));
    const isOurs = ({ saved }: Carried): boolean =>
      own.some(({ name }) => name === saved.name) ||
      // Or each change to what a cache starts from would leave one more behind.
      (platforms.includes(saved.platform ?? '') &&
        (cleared.includes(saved.id) ||
          own.some(({ id, baseDigest }) => id === saved.id && baseDigest && saved.baseDigest)));
    return [...new Map(all.filter((one) => !isOurs(one)).map((one) => [one.saved.name, one])).values()];
  }
}

function unread(source: string, cause: string, remedy = 'Try again, or save to another place.'): BuildError {
  return new BuildError('cache', `nothing is saved, as ${source} could not be read and would be replaced: ${cause}`, {
    hint: remedy,
  });
}
