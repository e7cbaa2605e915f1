// The cache mounts that `DIBBLE_AUTO=caches` adds. docs/architecture.md has the design.
//
// Invariant: the plan is made from a rehearsal's facts and the context's files, so no step is built for it.

import { posix } from 'node:path';
import { cut } from '../../base/strings.ts';
import type { CacheMount } from '../../llb/exec.ts';
import type { FileAction, MkdirAction } from '../../llb/file.ts';
import { platformId } from '../../llb/platform.ts';
import { State } from '../../llb/state.ts';
import { SEED_ARG } from '../../protocol/names.ts';
import { hashOf } from '../../protocol/seeds.ts';
import type { RunNode } from '../../syntax/ast.ts';
import type { Span } from '../../syntax/source-file.ts';
import type { CacheUse } from '../../tools/caching/compiler-cache.ts';
import type { Refusal } from '../../tools/seeding/assess.ts';
import { describeRefusal } from '../../tools/seeding/refusal.ts';
import type { Fact, FactOf } from '../facts.ts';
import { parseOwner } from '../instructions/ownership.ts';
import type { Run } from '../instructions/run.ts';
import type { Workdir } from '../instructions/workdir.ts';
import { labelled } from '../stages/progress.ts';
import type { StagePlan } from '../stages/stage-plan.ts';
import type { Step } from '../stages/step.ts';

/** One tool's cache in one RUN. It has either a mount or a refusal. */
export interface MountVerdict {
  readonly node: Fact['node'];
  readonly stage: StagePlan;
  readonly tool: string;
  /** `key` stands for the project, the base and the stage. */
  readonly mount?: { readonly use: CacheUse; readonly key: string };
  readonly refusal?: Refusal;
}

/** A cache as a whole. A step may mount it in parts. */
export interface AddedCache {
  /** For messages. */
  readonly name: string;
  readonly mount: CacheMount;
  /** The empty files and folders that it starts with. */
  readonly placeholders: readonly string[];
}

/** The root of a cache belongs to root, and the step's user may be anyone. */
const OPEN_FOLDER = '/cache';
/** Under /dev, a mount leaves no trace in the layer. */
const OUT_OF_THE_WAY = '/dev/.dibble';
const ID_PREFIX = '/dibble-added-';
const NO_CACHE: Refusal = { reason: 'the build has --no-cache' };
const FAILED: Refusal = { reason: 'it failed with its cache mount' };

export function isAdded({ id }: CacheMount): boolean {
  return id.includes(ID_PREFIX);
}

/** Gives undefined for a clean build. */
export function addedMountsFor(buildArgs: ReadonlyMap<string, string> | undefined): AddedMounts | undefined {
  return buildArgs?.get(SEED_ARG)?.toLowerCase() === 'off' ? undefined : new AddedMounts();
}

export class AddedMounts {
  /** Of the present compilation, by the place of their RUN. */
  readonly inUse: Map<Span, FactOf<'added-cache'>[]> = new Map();
  /** A line for each verdict of the present compilation. */
  readonly reports: Set<string> = new Set();
  private readonly verdicts = new Map<Fact['node'], MountVerdict[]>();
  private readonly failed = new Set<Span>();

  adopt(verdicts: readonly MountVerdict[]): void {
    for (const { node } of verdicts)
      this.verdicts.set(
        node,
        verdicts.filter((own) => own.node === node),
      );
  }

  restart(): void {
    this.inUse.clear();
    this.reports.clear();
  }

  /** The next compilation gives this RUN as it is written. */
  giveUp(place: Span): void {
    this.failed.add(place);
  }

  /** The engine would make the folders above a mount point as root, and the step's user could not write beside it. */
  foldersFor(step: Step): Workdir[] {
    const { stage } = step;
    const owner = parseOwner(stage.image.config.User);
    const paths = this.verdictsOn(step).flatMap(({ mount }) => (mount && owner ? pathsOf(mount.use) : []));
    return [...new Set(paths.map((path) => posix.dirname(path)))].map((path) => {
      const action: MkdirAction = { kind: 'mkdir', path, mode: 0o755, parents: true, owner, time: stage.build.epoch };
      return {
        action,
        info: { name: `[caches] make ${path}` },
        historyLine: `WORKDIR ${path} (cache mount) # buildkit`,
      };
    });
  }

  addTo(run: Run, step: Step<RunNode>): Run {
    const verdicts = this.verdictsOn(step);
    const { span } = step.node.statement;
    const labels = [...new Set(verdicts.map(labelOf))].join(', ');
    if (labels) this.reports.add(`${span.file.name}:${span.startLine}: ${labels}`);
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
      this.inUse.set(span, [...(this.inUse.get(span) ?? []), fact]);
      step.observe(fact);
    }
    return { ...run, command, info: labelled(run.info, labels) };
  }

  private verdictsOn({ node, stage }: Step): MountVerdict[] {
    const verdicts = this.verdicts.get(node) ?? [];
    // Docker 26 does not empty a cache that starts from files. Its classic store is all that gives it away.
    const staysFull = stage.emptiesCacheMounts && !stage.build.host.supports('diffop');
    const obstacle = this.failed.has(node.statement.span) ? FAILED : staysFull && NO_CACHE;
    return obstacle ? verdicts.map(({ mount: _, ...verdict }) => ({ refusal: obstacle, ...verdict })) : verdicts;
  }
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
