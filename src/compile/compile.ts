import { normalizePlatform, type Platform } from '../llb/platform.ts';
import type { State } from '../llb/state.ts';
import { Budget } from '../syntax/limits.ts';
import type { Build } from './build.ts';
import type { Host, Project } from './host.ts';
import type { Image } from './image/config.ts';
import { type ScanTargets, scanTargets } from './image/scan-targets.ts';
import { wantsLayout } from './layers/shipped.ts';
import { LazyBuild, type Shared } from './lazy-build.ts';
import type { BuildOptions } from './options.ts';
import { Externals } from './sources/external.ts';
import type { Source } from './sources/source.ts';

export interface Compiled {
  readonly state: State;
  readonly image: Image;
  /** The config of the image at the bottom, as it was published. */
  readonly baseConfig: string | undefined;
  /** From SOURCE_DATE_EPOCH, in seconds since 1970. */
  readonly epoch: number | undefined;
  /** Call it before the graph is marshalled, as it may widen what is sent of the context. */
  scanTargets(): Promise<ScanTargets>;
  /** With its layers by package, if it asks for them. That builds its steps. Absent for a result that is no image. */
  asShipped?(): Promise<Pick<Compiled, 'state' | 'image'>>;
}

/** Compiles a Dockerfile, and the managed parents that it needs, for one platform. */
export async function compile(project: Project, options: BuildOptions, host: Host): Promise<Compiled> {
  const externals = new Externals(host, options, async (parent, name, platform) => {
    const parentOptions = optionsForParent(build.options, platform);
    const source = await compileParent(await LazyBuild.start(parent, parentOptions, shared, name));
    // A child sees what it would see of the published image, which has no ARGs.
    return { ...source, carried: undefined, trail: undefined };
  });
  const shared: Shared = { host, externals, budget: new Budget() };
  const build: Build = await LazyBuild.start(project, options, shared);
  const target = await compileTarget(build);
  const { state, image, baseConfig, trail } = target;
  if (options.layouts && trail && wantsLayout(build, target))
    (await import('./layers/lay-out.ts')).expectLayout(build, { ...target, trail }, options.layouts);
  return {
    state,
    image,
    baseConfig,
    epoch: build.epoch,
    scanTargets: () => scanTargets(build),
    asShipped: () => asShipped(build, target),
  };
}

/** This builds the target's steps, if it is laid out. */
async function asShipped(build: Build, target: Source): Promise<Source> {
  const { layouts } = build.options;
  if (!layouts || !target.trail || !wantsLayout(build, target)) return target;
  return (await import('./layers/lay-out.ts')).layOut(build, { ...target, trail: target.trail }, layouts);
}

/** A child stands on the layers that its parent would be published with. */
async function compileParent(build: Build): Promise<Source> {
  const target = await compileTarget(build);
  if (build.options.isForResult) return asShipped(build, target);
  const { rehearsal } = build.options;
  if (rehearsal && wantsLayout(build, target)) rehearsal.needsEngine = true;
  return target;
}

async function compileTarget(build: Build): Promise<Source> {
  const { target, allStages, onStageError, labels = [], targetPlatform } = build.options;
  const stage = build.plan.target(target);
  for (const pending of allStages ? build.plan.stages.map((other) => build.stage(other)) : [])
    await pending.catch(onStageError);
  const source = await build.stage(stage);
  source.reader?.read('/');
  await planAddedMounts(build);
  const { image } = source;
  const config = { ...image.config, Labels: new Map([...image.config.Labels, ...labels]) };
  return { ...source, image: { ...image, config, platform: resultPlatform(image.platform, targetPlatform) } };
}

/** The plan needs the whole Dockerfile, so it is the next compilation that gets the mounts. */
async function planAddedMounts(build: Build): Promise<void> {
  const { host, project, options } = build;
  const { addedMounts, rehearsal, isForResult } = options;
  if (!build.auto.caches || !addedMounts || !host.contextFiles || isForResult) return;
  const { planMounts } = await import('./added-mounts/plan.ts');
  const verdicts = await planMounts(build, host.contextFiles(project));
  addedMounts.adopt(verdicts);
  for (const { node, stage, tool, refusal } of verdicts)
    host.observe?.({ kind: 'mount-verdict', node, stage, tool, refusal });
  if (rehearsal && verdicts.length > 0) rehearsal.needsEngine = true;
}

/** Build args and `--no-cache` reach a parent. What names a stage or describes the result does not. */
function optionsForParent(options: BuildOptions, targetPlatform: Platform | undefined): BuildOptions {
  const noCache = options.noCache === 'all' ? 'all' : undefined;
  return { ...options, targetPlatform, noCache, rerun: undefined, target: undefined, labels: undefined };
}

/** `--platform` overrules the base image. Details that it leaves open stay, if the base is for that platform. */
function resultPlatform(own: Platform, wanted: Platform | undefined): Platform {
  if (!wanted) return normalizePlatform(own);
  const kept = own.os === wanted.os && own.architecture === wanted.architecture ? own : undefined;
  return normalizePlatform({
    ...wanted,
    variant: wanted.variant ?? kept?.variant,
    osVersion: wanted.osVersion ?? kept?.osVersion,
    osFeatures: wanted.osFeatures ?? own.osFeatures,
  });
}
