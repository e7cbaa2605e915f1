// Whether a group gets to look for its seed at all.
import { shippedStages } from '../layers/shipped.ts';
import type { Stage } from '../stages/stage.ts';
import type { Trust } from './carry.ts';
import { identityOf } from './identity.ts';
import { addPass, afresh } from './passes.ts';
import { asWritten, firstRunOf, type Group } from './prepared.ts';
import { seedRolling } from './rolling/rolling-run.ts';
import type { Seeding } from './seeding.ts';

/** Gives undefined when seeds are off, and in a rehearsal, which then has the build compiled again. */
export function seedingFor({ build: { options } }: Stage): Seeding | undefined {
  if (!options.rehearsal) return options.seeding;
  options.rehearsal.needsEngine = true;
  return undefined;
}

/** For a group that looks for no seed. `dibble verify` has its commands run afresh. */
export function addPlainPass(group: Group, seeding: Seeding | undefined, label?: string): void {
  const { verify } = group.stage.build.options;
  addPass(verify?.mode === 'clean' ? afresh(group, verify.id) : group, { view: asWritten, label, seeding });
}

/** `trust` is undefined for a command that we do not know. Even a stage that ignores the cache has a seed to replace. */
export async function seedRollingOrSayWhyNot(group: Group, seeding: Seeding, trust: Trust | undefined): Promise<void> {
  const { step } = firstRunOf(group);
  if (seeding.setup.obstacle) return addPlainPass(group, seeding, seeding.notices.verdict(identityOf(step))?.label);
  const reason = whyPlainLayersShip(group.stage);
  if (reason) return addPlainPass(group, seeding, `no seed (the image keeps its plain layers, as ${reason})`);
  await seedRolling(group, seeding, trust);
}

/** Those of a seed pass would hold files that today's build lacks. */
function whyPlainLayersShip({ build, plan, platform }: Stage): string | undefined {
  return shippedStages(build).includes(plan)
    ? build.options.layouts?.obstacleFor(build.parentName, platform)?.reason
    : undefined;
}
