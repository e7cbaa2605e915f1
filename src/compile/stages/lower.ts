import { inBackground } from '../../base/memo.ts';
import type { Instruction, RunNode } from '../../syntax/ast.ts';
import { within } from '../../syntax/diagnostic.ts';
import { type Budget, checkLimit } from '../../syntax/limits.ts';
import { parseTrigger } from '../../syntax/parser.ts';
import { mountFoldersFor } from '../added-mounts/lower.ts';
import type { Build } from '../build.ts';
import { lowerInstruction } from '../instructions/index.ts';
import { layWorkdir } from '../instructions/workdir.ts';
import { asksForLayers } from '../layers/shipped.ts';
import { groupSeeds, hasSeed } from '../seeds/group.ts';
import { type External, sourceOf } from '../sources/external.ts';
import type { Source } from '../sources/source.ts';
import { referencesOf } from './plan.ts';
import { countSteps, Progress } from './progress.ts';
import { markOf, type Recordings } from './recordings.ts';
import { Stage } from './stage.ts';
import type { StagePlan } from './stage-plan.ts';
import { Step } from './step.ts';

export async function lowerStage(plan: StagePlan, build: Build, recordings: Recordings): Promise<Source> {
  const { from, instructions } = plan.node;
  const at = from.statement.span;
  const pending = plan.baseStage ? build.stage(plan.baseStage) : build.external(plan.baseName, from, plan);
  startReading(instructions, plan, build);
  const base = await pending;
  build.observeImage(base, plan.baseName, from, plan);

  checkLimit('triggers', base.image.config.OnBuild.length, at);
  within(at, () => chargeFor(base, instructions, build.budget));
  const triggers = base.image.config.OnBuild.map((text) => parseTrigger(text, at));
  startReading(triggers, plan, build);

  const total = Number('pinned' in base) + countSteps(triggers) + countSteps(instructions);
  const { platform } = sourceOf(base, () => ({}));
  const progress = new Progress(progressName(plan, build), total, build.options.multiPlatform ? platform : undefined);
  const source = sourceOf(base, (pinned) => ({ name: progress.next(`FROM ${pinned}`), location: at }));
  const stage = new Stage(build, plan, source, progress);
  // A seed in a later stage may lay this one's last steps down again, and then they need not run as they are here.
  const mayBeReplaced = build.auto.seeds && build.plan.stages.some(({ baseStage }) => baseStage === plan);
  if (!build.options.allStages && !mayBeReplaced) build.options.seeding?.graph.stages.push(stage);

  const steps = [...triggers, ...instructions].map((node, index) => new Step(node, stage, index < triggers.length));
  if (steps.some(({ node }) => asksForLayers(node))) stage.trail = { ...stage.trail, asksForLayers: true };
  const hasAutoSeeds = build.auto.seeds && stage.platform.os === 'linux';
  const auto = hasAutoSeeds ? new (await import('../seeds/auto-seeds.ts')).AutoSeeds(stage, recordings) : undefined;
  for (const group of groupSeeds(steps, ({ node }) => node)) {
    const [step] = group;
    const { kind } = step.node;
    const isFlagged = group.some(({ node }) => hasSeed(node));
    const mountFolders = mountFoldersFor(step);
    if (isFlagged || kind === 'copy' || kind === 'add' || mountFolders.length > 0) await auto?.flush();
    for (const folder of mountFolders) {
      const before = markOf(stage);
      const laid = layWorkdir(stage, folder);
      recordings.set(stage.state, { laid, before });
    }
    if (isFlagged) await (await import('../seeds/lower.ts')).lowerSeeded(group, recordings);
    else if (auto && kind === 'run') await step.perform(() => auto.lowerRun(step as Step<RunNode>));
    else {
      const before = markOf(stage);
      const laid = await step.perform(() => lowerInstruction(step));
      if (laid && stage.state !== before.state) recordings.set(stage.state, { laid, before });
    }
  }
  await auto?.flush();
  return stage.finish();
}

/** A stage copies what it inherits, and a base's triggers run in every stage that starts from it. */
function chargeFor(base: External, instructions: readonly Instruction[], budget: Budget): void {
  const { Env, Labels, ExposedPorts, Volumes, OnBuild } = base.image.config;
  const args = 'carried' in base ? (base.carried?.scope.args.size ?? 0) : 0;
  budget.spend(Env.length + Labels.size + ExposedPorts.size + Volumes.size + args, 'inherited');
  budget.spend(OnBuild.reduce((size, text) => size + text.length, 0));
  budget.spend(OnBuild.length + instructions.length, 'instructions');
}

/** Starts loading all that the instructions will read, so that the round trips overlap. */
function startReading(instructions: readonly Instruction[], user: StagePlan, build: Build): void {
  const start = async (name: string, node: Instruction): Promise<unknown> => {
    const stage = build.plan.referredTo(name, node);
    return stage ? build.isAvailable(stage, user) && build.stage(stage) : build.external(name, node, user);
  };
  for (const node of instructions) {
    for (const name of referencesOf(node)) inBackground(start(name, node));
    if (node.kind === 'copy' && node.from === undefined && node.sources.length > 0) build.context();
  }
}

/** Docker names no stage in a Dockerfile that has one stage, no `--from` and no mount. */
function progressName({ name, node }: StagePlan, { plan, parentName }: Build): string {
  const isAlone = plan.stages.length === 1;
  if (parentName) return isAlone ? parentName : `${parentName}:${name}`;
  const readsOthers = (instruction: Instruction): boolean =>
    referencesOf(instruction).length > 0 || (instruction.kind === 'run' && instruction.mounts.length > 0);
  return isAlone && !node.instructions.some(readsOthers) ? '' : name;
}
