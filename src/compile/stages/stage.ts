import { cut } from '../../base/strings.ts';
import type { Platform } from '../../llb/platform.ts';
import type { State } from '../../llb/state.ts';
import type { Build } from '../build.ts';
import { ImageDraft } from '../image/draft.ts';
import { resolveWorkdir } from '../instructions/paths.ts';
import type { Source } from '../sources/source.ts';
import { Scope } from '../variables/scope.ts';
import type { Progress } from './progress.ts';
import type { StagePlan } from './stage-plan.ts';
import { type FileStep, startTrail, type Trail } from './trail.ts';

/** A stage while its instructions are compiled. Nothing else sees it before `finish`. */
export class Stage {
  state: State;
  /** With forward slashes, on Windows too. */
  workdir = '/';
  hasOwnWorkdir: boolean;
  hasOwnCmd = false;
  trail: Trail;
  readonly platform: Platform;
  readonly image: ImageDraft;
  readonly scope: Scope;

  constructor(
    readonly build: Build,
    readonly plan: StagePlan,
    readonly base: Source,
    readonly progress: Progress,
  ) {
    this.state = base.state;
    this.trail = base.trail ?? startTrail(base);
    this.platform = base.platform;
    this.hasOwnWorkdir = base.carried?.hasWorkdir ?? false;
    this.image = new ImageDraft(base.image, base.platform.os, build.epoch);
    this.scope = new Scope(base.carried?.scope);
    for (const entry of this.image.config.Env) {
      const [name, value = ''] = cut(entry, '=');
      this.scope.set(name, value);
    }
    if (this.image.config.WorkingDir) this.changeWorkdir(this.image.config.WorkingDir);
  }

  get ignoresCache(): boolean {
    return this.emptiesCacheMounts || (this.build.options.rerun?.stages.includes(this.plan.name) ?? false);
  }

  get emptiesCacheMounts(): boolean {
    const { noCache } = this.build.options;
    return noCache === 'all' || (noCache?.some((name) => name.toLowerCase() === this.plan.node.from.name) ?? false);
  }

  changeWorkdir(path: string): void {
    const { os } = this.platform;
    this.workdir = resolveWorkdir(this.image.config.WorkingDir, path, os);
    this.image.config.WorkingDir = os === 'windows' ? this.workdir.replaceAll('/', '\\') : this.workdir;
  }

  addLayer(state: State, historyLine: string, fileStep?: FileStep): void {
    this.trail = { ...this.trail, steps: { item: { below: this.state, fileStep }, earlier: this.trail.steps } };
    this.state = state;
    this.image.record(historyLine, true);
  }

  noteDestination(path: string): void {
    this.trail = { ...this.trail, destinations: { item: path, earlier: this.trail.destinations } };
  }

  finish(): Source {
    const carried = { scope: this.scope, hasWorkdir: this.hasOwnWorkdir };
    return { ...this.base, state: this.state, image: this.image.finish(), carried, trail: this.trail };
  }
}
