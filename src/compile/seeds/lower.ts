import { shippedStages } from '../layers/shipped.ts';
import type { Stage } from '../stages/stage.ts';
import type { Step } from '../stages/step.ts';
import { asWritten, readGroup } from './layers.ts';
import { addPass, afresh } from './passes.ts';
import { seedCopies, seedRuns } from './points/named-seed.ts';
import { seedRolling } from './rolling/rolling-run.ts';
import { siteOf } from './site.ts';

/** Compiles one group of groupSeeds that has a seed of some kind. */
export async function lowerSeeded(steps: readonly [Step, ...Step[]]): Promise<void> {
  const seeding = steps[0].stage.build.options.seeding?.whenReady();
  const group = await readGroup(steps, seeding);
  const [run] = group.runs;
  const copy = group.copies.find(({ point }) => point);
  if (seeding?.setup.obstacle) {
    const label = seeding.verdict(siteOf(steps[0]))?.label;
    return void addPass(group, { view: asWritten, label, seeding });
  }
  // Even a stage that ignores the cache has its rolling seed to replace.
  if (seeding && run?.seed === 'rolling') {
    const reason = whyPlainLayersShip(group.stage);
    if (!reason) return seedRolling(group, run.step, seeding);
    const label = `no seed (the image keeps its plain layers, as ${reason})`;
    return void addPass(group, { view: asWritten, label, seeding });
  }
  if (seeding && !group.stage.ignoresCache) {
    if (run?.seed && run.seed !== 'rolling') return seedRuns(group, run.step, run.seed, seeding);
    if (copy) return seedCopies(group, copy.step, seeding);
  }
  const { verify } = group.stage.build.options;
  addPass(verify?.mode === 'clean' ? afresh(group, verify.id) : group, { view: asWritten, label: undefined, seeding });
}

/** Those of a seed pass would hold files that today's build lacks. */
function whyPlainLayersShip({ build, plan, platform }: Stage): string | undefined {
  return shippedStages(build).includes(plan)
    ? build.options.layouts?.obstacleFor(build.parentName, platform)?.reason
    : undefined;
}
