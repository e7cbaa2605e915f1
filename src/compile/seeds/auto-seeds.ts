// `DIBBLE_AUTO=seeds`. Every step is laid down as Docker would lay it, and one that can have a seed is then laid again.
import { readCommands } from '../../shell/read.ts';
import type { Instruction, RunNode } from '../../syntax/ast.ts';
import { assess, type Refusal, type SeedableWork } from '../../tools/seeding/assess.ts';
import { invocationOf, layRun, prepareRun } from '../instructions/run.ts';
import { shippedStages } from '../layers/shipped.ts';
import { labelled } from '../stages/progress.ts';
import { markOf, type Recordings } from '../stages/recordings.ts';
import type { Stage } from '../stages/stage.ts';
import type { Step } from '../stages/step.ts';
import { newestFirst } from '../stages/trail.ts';
import { type AssessedRuns, assessRuns, labelOf, type RunInStage } from './assessment.ts';
import { whyNoLockfile } from './missing-lockfile.ts';
import { hasInputs, NO_INPUTS, seedRecorded } from './recorded.ts';

const YIELDS: Refusal = { reason: 'the compile below it is seeded in its place, which saves more' };
const REPEATS: Refusal = { reason: 'an install above has put its packages there already' };

/** The RUNs of one stage. Those that follow each other with no COPY between them share a seed. */
export class AutoSeeds {
  private pending: { readonly runs: readonly RunInStage[]; readonly assessment: AssessedRuns } | undefined;

  constructor(
    private readonly stage: Stage,
    private readonly recordings: Recordings,
  ) {}

  async lowerRun(step: Step<RunNode>): Promise<void> {
    const { stage } = this;
    const run = { ...(await prepareRun(step)), step };
    const setting = { isFlagged: false, isShipped: shippedStages(stage.build).includes(stage.plan) };
    const runs = [...(this.pending?.runs ?? []), run];
    const together = assessRuns(runs, setting);
    if (this.pending && together.isSeedable.every(Boolean)) {
      this.pending = { runs, assessment: together };
      return this.lay(run, undefined);
    }

    await this.flush();
    const assessment = runs.length === 1 ? together : assessRuns([run], setting);
    const obstacle = assessment.works.length > 0 ? this.obstacleTo(run, assessment) : undefined;
    if (assessment.works.length > 0 && !obstacle) {
      this.pending = { runs: [run], assessment };
      return this.lay(run, undefined);
    }
    assessment.observe(obstacle);
    const refusal = assessment.isUnknown ? undefined : (obstacle ?? assessment.verdicts[0]?.refusal);
    this.lay(run, stage.build.options.seeding && refusal);
  }

  /** Seeds the RUNs that are waiting. Call it before any other step that reads files, and at the end of the stage. */
  async flush(): Promise<void> {
    const { pending } = this;
    this.pending = undefined;
    if (!pending) return;
    pending.assessment.observe();
    for (const work of pending.assessment.works) {
      const { trail } = this.stage;
      this.stage.trail = { ...trail, installs: { item: nameOf(work), earlier: trail.installs } };
    }
    await seedRecorded(this.stage, this.recordings, pending.runs, { isFlagged: false, isTrusted: false });
  }

  private obstacleTo(run: RunInStage, assessment: AssessedRuns): Refusal | undefined {
    const { works } = assessment;
    if (!hasInputs(this.recordings, this.stage.state, [run])) return NO_INPUTS;
    const done = newestFirst(this.stage.trail.installs);
    if (works.every((work) => work.kind === 'install' && done.includes(nameOf(work)))) return REPEATS;
    if (works.every(({ yieldsToCompile }) => yieldsToCompile) && this.compilesLater(run.step.node)) return YIELDS;
    return whyNoLockfile(this.stage.trail, run, assessment);
  }

  /** After a COPY, in this stage or in one that is built on it. */
  private compilesLater(node: RunNode): boolean {
    const { build, plan } = this.stage;
    const later = build.plan.stages
      .filter((other) => other === plan || (other.baseStage === plan && !shippedStages(build).includes(other)))
      .flatMap((other) => other.node.instructions);
    const below = later.slice(later.indexOf(node) + 1);
    const isCompile = (other: Instruction): boolean =>
      other.kind === 'run' &&
      assess(readCommands(invocationOf(other)), { isFlagged: false, isShipped: false }).works.some(
        ({ kind }) => kind === 'compile',
      );
    const firstCopy = below.findIndex(({ kind }) => kind === 'copy' || kind === 'add');
    return firstCopy >= 0 && below.slice(firstCopy).some(isCompile);
  }

  private lay(run: RunInStage, refusal: Refusal | undefined): void {
    const before = markOf(this.stage);
    const laid = layRun(run.step, { ...run, info: labelled(run.info, refusal && labelOf(refusal)) });
    this.recordings.set(this.stage.state, { laid, before });
  }
}

/** The same for two works that fill one folder from the same files, whichever groups each selects. */
function nameOf({ tool, folder, command }: SeedableWork): string {
  const files = command.words.slice(1).filter((word) => /\.[a-z]+$/.test(word));
  return JSON.stringify([tool.name, folder, files]);
}
