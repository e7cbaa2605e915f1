import type { Compiled } from '../../compile/compile.ts';
import type { BuildOptions } from '../../compile/options.ts';
import { State } from '../../llb/state.ts';
import { CACHE_ARGS, CACHE_TARGETS, NOTHING_REPLACED, splitList } from '../../protocol/cache-controls.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import type { Compiler, Job } from '../job.ts';
import { resultId } from '../result.ts';
import { type Cache, cachesOf, idsOf } from './cache.ts';
import { restoringCompiler } from './compile.ts';
import { ReplacedSave } from './replaced.ts';
import { checkKnown, readRequest } from './request.ts';
import { Restorer } from './restore.ts';
import { exportFiles, list, measureAll, resultOf, save } from './results.ts';
import { CacheSteps } from './steps.ts';
import { findUses } from './uses.ts';

/** Does what concerns all platforms at once, and gives the way to compile each. */
export async function prepareCaches(job: Job): Promise<(platform: BuildOptions) => Compiler> {
  const { project, platforms, host, engine } = job;
  const request = readRequest(project.dockerfile, platforms[0]);
  const { goal, clear } = request;
  const steps = new CacheSteps(engine);
  const restorer = new Restorer(request, host, steps);

  const searched = goal.kind !== 'build' || clear.length > 0 ? platforms : [];
  const uses = await Promise.all(searched.map((options) => findUses(job, options)));
  const all = cachesOf(uses.flat());
  const ids = all.map(({ id }) => id).sort();
  const [source] =
    goal.kind === 'save' ? [...splitList(platforms[0].buildArgs?.get(CACHE_ARGS.replace)), ...request.sources] : [];
  const replaced =
    source && source !== NOTHING_REPLACED
      ? await Promise.all(platforms.map((options) => ReplacedSave.open(source, options, host, steps)))
      : [];
  checkKnown(clear, [...ids, ...(replaced[0]?.ids ?? [])], 'cache id', CACHE_ARGS.clear);
  if (goal.kind === 'export') checkKnown([goal.id], ids, 'cache id', 'export');
  if (goal.kind === 'save' && all.length === 0) {
    const message = `--target ${CACHE_TARGETS.save}: this Dockerfile has no cache mounts to save`;
    throw new BuildError('cache', message, { hint: 'RUN --mount=type=cache,target=<folder> makes one.' });
  }

  const cleared = all.filter(({ id }) => clear.includes(id));
  // CI gives a save the build args of the build before it, which has filled these caches anew.
  if (goal.kind !== 'save') await Promise.all(cleared.map((cache) => steps.clear(cache)));
  else if (cleared.length > 0) await steps.say(`a save clears nothing, so it keeps ${idsOf(cleared)}`);
  if (goal.kind === 'build') return (platform) => restoringCompiler(job, platform, { request, steps, restorer });

  const cachesFor = (options: BuildOptions): Cache[] =>
    cachesOf(uses[platforms.findIndex((other) => resultId(other) === resultId(options))] ?? []);
  await Promise.all(platforms.map((options) => restorer.restore(cachesFor(options), options)));
  for (const [index, older] of replaced.entries()) {
    const kept = cachesOf(uses[index] ?? []).filter(({ id }) => !clear.includes(id));
    await older.mergeInto(await Promise.all(kept.map((cache) => steps.name(cache))));
  }
  const measured = goal.kind === 'save' || goal.kind === 'list' ? await measureAll(all, steps) : [];
  if (goal.kind === 'save' && !source && measured.every(({ measure }) => measure.files === 0)) {
    throw new BuildError('cache', 'nothing is saved, as the caches are empty and could replace a save that is not', {
      hint: `Name the earlier save in ${CACHE_ARGS.restore}. If there is none, add --build-arg ${CACHE_ARGS.replace}=${NOTHING_REPLACED}.`,
    });
  }
  for (const { id, measure } of goal.kind === 'save' ? measured : [])
    if (measure.credentials.length > 0)
      await steps.say(`left out of ${id}, as logins may be in them: ${measure.credentials.join(', ')}`);

  const compile = async (options: BuildOptions): Promise<Compiled> => {
    const own = cachesFor(options);
    switch (goal.kind) {
      case 'save': {
        const caches = measured.filter(({ key }) => own.some((cache) => cache.key === key));
        const names = platforms.map(resultId);
        const carried = replaced[0]?.others(measured, clear, names) ?? [];
        return save(caches, options, steps, { canMerge: host.supports('mergeop'), carried, platforms: names });
      }
      case 'export': {
        const caches = own.filter(({ id }) => id === goal.id);
        return resultOf(await exportFiles(caches, steps), options);
      }
      default:
        return resultOf(goal.kind === 'list' ? list(measured) : State.scratch, options);
    }
  };
  return () => ({ job, compile });
}
