import { inBackground, Memo } from '../base/memo.ts';
import { type Platform, platformId } from '../llb/platform.ts';
import type { FromNode, Instruction } from '../syntax/ast.ts';
import { locate } from '../syntax/diagnostic.ts';
import type { Budget } from '../syntax/limits.ts';
import { type Auto, readAuto } from './auto.ts';
import type { Build } from './build.ts';
import type { Fact } from './facts.ts';
import type { Host, Project } from './host.ts';
import { settleEpoch } from './image/epoch.ts';
import type { BuildOptions } from './options.ts';
import { argConcealer } from './seeds/points/conceal-args.ts';
import { ContextReader } from './sources/context.ts';
import { type External, type Externals, sourceOf } from './sources/external.ts';
import { parseReference } from './sources/reference.ts';
import type { Source } from './sources/source.ts';
import { lowerStage } from './stages/lower.ts';
import { Plan } from './stages/plan.ts';
import type { Recordings } from './stages/recordings.ts';
import type { StagePlan } from './stages/stage-plan.ts';
import { validatePlan } from './stages/validate.ts';
import { Globals } from './variables/globals.ts';

/** What the Dockerfiles of one platform's build have in common. */
export interface Shared {
  readonly host: Host;
  readonly externals: Externals;
  readonly budget: Budget;
}

/** A stage is compiled when something first asks for it, so unused ones never are. */
export class LazyBuild implements Build {
  readonly host: Host;
  readonly budget: Budget;
  readonly plan: Plan;
  readonly auto: Auto;
  readonly concealArg: (name: string, value: string) => string;
  readonly compiled: Map<StagePlan, Source> = new Map();
  readonly facts: Fact[] = [];
  private readonly externals: Externals;
  private readonly stages = new Memo<StagePlan, Source>();
  private readonly recordings: Recordings = new Map();
  private reader: Promise<ContextReader> | undefined;

  private constructor(
    readonly project: Project,
    readonly options: BuildOptions,
    shared: Shared,
    readonly globals: Globals,
    readonly epoch: number | undefined,
    readonly parentName: string | undefined,
  ) {
    this.budget = shared.budget;
    this.externals = shared.externals;
    this.plan = new Plan(project.dockerfile, globals, options.buildPlatform);
    validatePlan(this.plan);
    this.auto = readAuto(project.dockerfile, globals, options.buildArgs, (warning) => shared.host.warn(warning));
    const observe = (fact: Fact): void => {
      this.facts.push(fact);
      shared.host.observe?.(fact);
    };
    this.host = this.auto.caches ? { ...shared.host, observe } : shared.host;
    this.concealArg = argConcealer(project.dockerfile);
  }

  static async start(project: Project, options: BuildOptions, shared: Shared, parentName?: string): Promise<Build> {
    const globals = new Globals(project.dockerfile, options, (fact) => shared.host.observe?.(fact), shared.budget);
    const settled = await settleEpoch({ project, globals, options, host: shared.host });
    return new LazyBuild(project, settled.options, shared, globals, settled.epoch, parentName);
  }

  context(): Promise<ContextReader> {
    this.reader ??= inBackground(
      this.project.context().then((context) => new ContextReader(context, this.options.seeding?.pathsRead(context))),
    );
    return this.reader;
  }

  stage(stage: StagePlan): Promise<Source> {
    return this.stages.get(stage, async () => {
      const replacement = this.replacementOf(stage);
      const source = await (replacement
        ? replacement().then(onOwnPlatform)
        : lowerStage(stage, this, this.recordings)
      ).catch((error) => {
        throw locate(error, stage.node.from.statement.span);
      });
      this.compiled.set(stage, source);
      return source;
    });
  }

  isAvailable(stage: StagePlan, user: StagePlan): boolean {
    return stage.index < user.index || this.replacementOf(stage) !== undefined;
  }

  async external(
    name: string,
    node: Instruction | FromNode,
    stage: StagePlan,
    progressName?: string,
  ): Promise<External> {
    const platform = node.kind === 'from' ? stage.platform : undefined;
    const at = node.statement.span;
    const own = this.options.targetPlatform;
    const request = { name, platform: platform ?? own, project: this.project, at, stageNames: () => this.plan.names() };
    return this.externals.find({ ...request, progressName }).catch((error) => {
      throw locate(error, at);
    });
  }

  async externalSource(name: string, node: Instruction, stage: StagePlan): Promise<Source> {
    const external = await this.external(name, node, stage);
    this.observeImage(external, name, node, stage);
    return sourceOf(external, (pinned) => ({ name: `FROM ${pinned}`, location: node.statement.span }));
  }

  observeImage(external: External, name: string, node: Instruction | FromNode, stage: StagePlan): void {
    if (!('pinned' in external)) return;
    const { platform: wanted, image } = external.source({});
    this.host.observe?.({ kind: 'image', name, wanted, actual: image.platform, node, stage });
  }

  private replacementOf({ node, platform }: StagePlan): (() => Promise<Source>) | undefined {
    const { name } = node.from;
    return name ? this.externals.named(parseReference(name), platform ?? this.options.targetPlatform) : undefined;
  }
}

function onOwnPlatform(source: Source): Source {
  const own: Platform = source.image.platform;
  return own.os && own.architecture && platformId(own) !== platformId(source.platform)
    ? { ...source, platform: own }
    : source;
}
