// Which stages become the image, and whether it is laid out by package.
import { joinPath } from '../../base/paths.ts';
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
  return withBases(plan.target(options.target));
}

/** The stage itself comes first. */
export function withBases(top: StagePlan | undefined): StagePlan[] {
  const stages: StagePlan[] = [];
  for (let stage = top; stage; stage = stage.baseStage) stages.push(stage);
  return stages;
}

/** How the paths of a stage start that may reach the image, as far as the Dockerfile shows. */
export function shippedPrefixes(build: Build, stage: StagePlan): string[] {
  if (shippedStages(build).includes(stage)) return ['/'];
  const copies = build.plan.stages.flatMap(({ node }) => node.instructions).filter((node) => node.kind === 'copy');
  const sources = copies.flatMap((copy) => {
    const from = copy.from === undefined ? undefined : build.plan.referredTo(copy.from, copy);
    return withBases(from).includes(stage) ? copy.sources : [];
  });
  // A variable or a wildcard may stand for anything.
  return [...new Set(sources.map((source) => joinPath('/', source.replace(/[$*?["'\\].*/s, ''))))];
}

export function wantsLayout({ auto }: Build, { trail, state }: Source): boolean {
  return trail !== undefined && trail.bottom.state.output !== state.output && (auto.layers || trail.asksForLayers);
}
