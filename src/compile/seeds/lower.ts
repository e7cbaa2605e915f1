// The instructions that have a seed by a flag.
import type { Refusal } from '../../tools/seeding/assess.ts';
import { shippedStages } from '../layers/shipped.ts';
import { markOf, type Recordings } from '../stages/recordings.ts';
import type { Step } from '../stages/step.ts';
import { assessRuns, labelOf } from './assessment.ts';
import { addPlainPass, seedingFor, seedRollingOrSayWhyNot } from './choice.ts';
import { identityOf } from './identity.ts';
import { seedCopies, seedRuns } from './points/named-seed.ts';
import { type Group, layDown, readGroup } from './prepared.ts';
import { seedRecorded } from './recorded.ts';

const HAS_SEED_MOUNT: Refusal = { reason: 'it also has a seed mount', remedy: 'Use one of the two' };

/** Compiles one group of groupSeeds that has a seed of some kind. */
export async function lowerSeeded(steps: readonly [Step, ...Step[]], recordings: Recordings): Promise<void> {
  const { stage } = steps[0];
  const seeding = seedingFor(stage);
  const group = await readGroup(steps, seeding);
  const [run] = group.runs;
  const copy = group.copies.find(({ point }) => point);
  if (seeding?.setup.obstacle)
    return addPlainPass(group, seeding, seeding.notices.verdict(identityOf(steps[0]))?.label);
  if (!run?.seed) {
    return seeding && copy && !stage.ignoresCache
      ? seedCopies(group, copy.step, seeding)
      : addPlainPass(group, seeding);
  }

  // Whoever names an earlier build asks for its files, in the image too.
  const isShipped = run.seed === 'rolling' && shippedStages(stage.build).includes(stage.plan);
  const assessment = assessRuns(group.runs, { isFlagged: true, isShipped });
  const trust = assessment.isUnknown ? undefined : { isFlagged: true, isTrusted: assessment.isTrusted };
  if (trust) {
    const hasSeedMount = group.runs.some(({ step }) => step.node.mounts.some(({ isSeed }) => isSeed));
    const obstacle = hasSeedMount ? HAS_SEED_MOUNT : undefined;
    assessment.observe(obstacle);
    const refusal = obstacle ?? (assessment.works.length > 0 ? undefined : assessment.verdicts[0]?.refusal);
    if (refusal) return addPlainPass(group, seeding, seeding && labelOf(refusal));
  } else {
    for (const { step } of group.runs)
      step.observe({ kind: 'seed', tool: undefined, work: undefined, refusal: undefined });
  }

  if (run.seed !== 'rolling')
    return seeding && !stage.ignoresCache ? seedRuns(group, run.seed, seeding, trust) : addPlainPass(group, seeding);
  if (!trust) return seeding ? seedRollingOrSayWhyNot(group, seeding, undefined) : addPlainPass(group, seeding);
  record(group, recordings);
  await seedRecorded(stage, recordings, group.runs, trust);
}

/** Adds the plain steps. */
function record({ stage, instructions }: Group, recordings: Recordings): void {
  for (const laid of instructions) {
    if (laid.kind === 'setting') {
      stage.image.record(laid.historyLine);
      continue;
    }
    const before = markOf(stage);
    const state = laid.kind === 'run' ? stage.state.run(laid.command, laid.info).root : layDown(laid, stage.state);
    stage.addLayer(state, laid.kind === 'copy' ? laid.copy.historyLine : laid.historyLine);
    if (state !== before.state) recordings.set(state, { laid, before });
  }
}
