// Puts the planned mounts on a RUN.
import { posix } from 'node:path';
import { cut } from '../../base/strings.ts';
import type { CacheMount, Command } from '../../llb/exec.ts';
import type { FileAction, MkdirAction } from '../../llb/file.ts';
import { platformId } from '../../llb/platform.ts';
import { State } from '../../llb/state.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import { hashOf } from '../../protocol/seeds.ts';
import type { CacheUse } from '../../tools/caching/compiler-cache.ts';
import type { Refusal } from '../../tools/seeding/assess.ts';
import { describeRefusal } from '../../tools/seeding/refusal.ts';
import { parseOwner } from '../instructions/ownership.ts';
import type { Workdir } from '../instructions/workdir.ts';
import { labelled } from '../stages/progress.ts';
import type { Step } from '../stages/step.ts';
import { type AddedCache, ID_PREFIX } from './added-cache.ts';
import type { MountVerdict } from './added-mounts.ts';

/** The root of a cache belongs to root, and the step's user may be anyone. */
const OPEN_FOLDER = '/cache';
/** Under /dev, a mount leaves no trace in the layer. */
const OUT_OF_THE_WAY = '/dev/.dibble';
const NO_CACHE: Refusal = { reason: 'the build has --no-cache' };

/** The engine would make the folders above a mount point as root, and the step's user could not write beside it. */
export function mountFoldersFor(step: Step): Workdir[] {
  const { stage } = step;
  const owner = parseOwner(stage.image.config.User);
  const paths = verdictsOn(step).flatMap(({ mount }) => (mount && owner ? pathsOf(mount.use) : []));
  return [...new Set(paths.map((path) => posix.dirname(path)))].map((path) => {
    const action: MkdirAction = { kind: 'mkdir', path, mode: 0o755, parents: true, owner, time: stage.build.epoch };
    return {
      action,
      info: { name: `[caches] make ${path}` },
      historyLine: `WORKDIR ${path} (cache mount) # buildkit`,
    };
  });
}

export function withAddedMounts<Run extends { command: Command; info: StepInfo }>(run: Run, step: Step): Run {
  const { addedMounts } = step.stage.build.options;
  const verdicts = verdictsOn(step);
  if (!addedMounts || verdicts.length === 0) return run;
  const { span } = step.node.statement;
  const labels = [...new Set(verdicts.map(labelOf))].join(', ');
  addedMounts.reports.add(`${span.file.name}:${span.startLine}: ${labels}`);
  let { command } = run;
  for (const { tool, mount: planned } of verdicts) {
    if (!planned) continue;
    const { place } = planned.use;
    const cache = cacheOf(tool, planned, step);
    const { mount, placeholders } = cache;
    const parts = pathsOf(planned.use).map((target, index) => ({
      ...mount,
      target,
      source: `${OPEN_FOLDER}/${placeholders[index]}`,
    }));
    const variables = 'variable' in place ? { [place.variable]: mount.target, ...place.settings } : {};
    const env = (command.env ?? []).filter((entry) => !Object.hasOwn(variables, cut(entry, '=')[0]));
    command = {
      ...command,
      env: [...env, ...Object.entries(variables).map(([name, value]) => `${name}=${value}`)],
      mounts: [...(command.mounts ?? []), ...('variable' in place ? [mount] : parts)],
    };
    const fact = { kind: 'added-cache', cache, node: step.node, stage: step.stage.plan } as const;
    addedMounts.inUse.set(span, [...(addedMounts.inUse.get(span) ?? []), fact]);
    step.observe(fact);
  }
  return { ...run, command, info: labelled(run.info, labels) };
}

function verdictsOn({ node, stage }: Step): MountVerdict[] {
  // Docker 26 does not empty a cache that starts from files. Its classic store is all that gives it away.
  const staysFull = stage.emptiesCacheMounts && !stage.build.host.supports('diffop');
  return stage.build.options.addedMounts?.verdictsOn(node, staysFull ? NO_CACHE : undefined) ?? [];
}

function labelOf({ tool, refusal }: MountVerdict): string {
  if (!refusal) return `cache mount for ${tool}`;
  return `no cache mount for ${tool} (${describeRefusal(refusal)})`;
}

/** Of the entries that are mounted in their own place. */
function pathsOf({ folder, place }: CacheUse): string[] {
  return 'entries' in place ? place.entries.map((entry) => posix.resolve(folder, entry)) : [];
}

function cacheOf(tool: string, { use, key }: NonNullable<MountVerdict['mount']>, { stage }: Step): AddedCache {
  const { cacheNamespace = '' } = stage.build.options;
  const { place, folder } = use;
  const entries = 'entries' in place ? place.entries : [];
  const placeholders = entries.map((_, index) => String(index));
  const mount: CacheMount = {
    kind: 'cache',
    id: `${cacheNamespace}${ID_PREFIX}${hashOf([key, platformId(stage.platform)])}`,
    target: 'variable' in place ? `${OUT_OF_THE_WAY}/${posix.basename(folder)}` : folder,
    // A second build that finds a private one taken starts with an empty one, and does not wait.
    sharing: 'variable' in place ? 'shared' : 'private',
    from: startOf(entries),
    source: OPEN_FOLDER,
  };
  return { name: `the cache of ${tool} in ${stage.plan.name}`, mount, placeholders };
}

/** An empty file or folder for each entry, under its number. */
function startOf(entries: readonly string[]): State {
  const info = { name: '[internal] setting cache mount permissions' };
  const actions = entries.map((entry, index): FileAction => {
    const path = `${OPEN_FOLDER}/${index}`;
    return entry.endsWith('/') ? { kind: 'mkdir', path, mode: 0o755 } : { kind: 'mkfile', path, mode: 0o644, data: '' };
  });
  const from = State.scratch.file([{ kind: 'mkdir', path: OPEN_FOLDER, mode: 0o755 }, ...actions], info);
  // The engine's umask cuts down the mode of what it makes, but not of what it copies.
  return State.scratch.file([{ kind: 'copy', from, source: OPEN_FOLDER, destination: '/', mode: 0o777 }], info);
}
