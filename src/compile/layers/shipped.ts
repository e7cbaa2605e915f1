// Which stages become the image, and whether it is laid out by package.
import type { Instruction } from '../../syntax/ast.ts';
import type { Build } from '../build.ts';
import type { Source } from '../sources/source.ts';
import type { StagePlan } from '../stages/stage-plan.ts';

/** A rolling seed's own layers would hold files that today's build lacks. */
export function asksForLayers(node: Instruction): boolean {
  return (node.kind === 'copy' && node.delta) || (node.kind === 'run' && node.seed === true);
}

/** The target, and the stages that it is built on. */
export function shippedStages({ plan, options }: Build): StagePlan[] {
  const stages: StagePlan[] = [];
  for (let stage: StagePlan | undefined = plan.target(options.target); stage; stage = stage.baseStage)
    stages.push(stage);
  return stages;
}

export function wantsLayout({ auto }: Build, { trail, state }: Source): boolean {
  return trail !== undefined && trail.bottom.state.output !== state.output && (auto.layers || trail.asksForLayers);
}
