// A rolling seed for tools that we know. Its inputs are all that the stage has read since the last seeded step.
import { isImage } from '../../llb/sources.ts';
import type { State } from '../../llb/state.ts';
import type { Refusal } from '../../tools/seeding/assess.ts';
import type { Laid } from '../instructions/index.ts';
import { type Recording, type Recordings, recordingsUpTo, returnTo } from '../stages/recordings.ts';
import type { Stage } from '../stages/stage.ts';
import type { RunInStage } from './assessment.ts';
import type { Trust } from './carry.ts';
import { addPlainPass, seedingFor, seedRollingOrSayWhyNot } from './choice.ts';
import { groupOf, type Prepared } from './prepared.ts';
import { isStamp } from './stamps.ts';

export const NO_INPUTS: Refusal = {
  reason: 'nothing is copied or mounted for it, or a seeded step above has taken those inputs',
  remedy: 'COPY its manifests right above it',
};

function readsInputs(laid: Laid): boolean {
  if (laid.kind === 'workdir') return false;
  const readers = laid.kind === 'copy' ? laid.actions : [...laid.binds.keys()];
  return readers.some(({ from }) => from.output && !isImage(from));
}

/** Whether something that may differ from build to build comes before `runs`, which are not laid down yet. */
export function hasInputs(recordings: Recordings, state: State, runs: readonly RunInStage[]): boolean {
  const earlier = recordingsUpTo(recordings, state).map(({ laid }) => laid);
  return [...earlier, ...runs.map((run) => ({ ...run, kind: 'run' as const }))].some(readsInputs);
}

/** Lays the stage's last steps down again, with a seed for `runs`. The history keeps the plain steps' lines. */
export async function seedRecorded(
  stage: Stage,
  recordings: Recordings,
  runs: readonly RunInStage[],
  trust: Trust,
): Promise<void> {
  const all = recordingsUpTo(recordings, stage.state);
  recordings.delete(stage.state);
  stage.trail = { ...stage.trail, asksForLayers: true };
  const mayDiffer = ({ laid }: Recording): boolean =>
    readsInputs(laid) ||
    (laid.kind === 'run' && (runs.some(({ step }) => step === laid.step) || (laid.command.env ?? []).some(isStamp)));
  const own = all.slice(all.findIndex(mayDiffer));
  const { before } = own[0] as Recording;
  const group = groupOf(
    stage,
    before.state,
    own.map(({ laid }) => prepared(laid)),
    runs.map(({ step }) => step),
  );

  const { history } = stage.image;
  returnTo(stage, before);
  const seeding = seedingFor(stage);
  if (seeding) await seedRollingOrSayWhyNot(group, seeding, trust);
  else addPlainPass(group, undefined);
  stage.image.history = history;
}

function prepared(laid: Laid): Prepared {
  if (laid.kind === 'workdir') return laid;
  if (laid.kind === 'copy') return { ...laid, point: undefined };
  return { ...laid, seed: undefined, seedFiles: [], seedMounts: [], folders: [], mountLabel: undefined };
}
