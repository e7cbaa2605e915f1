// `dibble verify`: builds with seeds and without, and compares the results.

import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Resources } from '../base/system/resources.ts';
import { SEED_ARG } from '../protocol/names.ts';
import type { SeededStepReport, VerifyRequest } from '../protocol/verify.ts';
import { BuildFailedError, runBuild, type VerifyBuild } from './builds.ts';
import { checkOut } from './checkout.ts';
import { type Built, type Difference, type Findings, findDifferences } from './differences.ts';
import { findSeedCommits, type SeededProject } from './seed-commits.ts';

export interface VerifyOptions extends SeededProject {
  /** For `docker buildx build`. */
  readonly args: readonly string[];
  readonly from: string | undefined;
  readonly ignore: readonly string[];
  announce(text: string): void;
}

export interface Verdict extends Findings {
  /** `unproved`: no step took a delta pass, so nothing was compared. */
  readonly result: 'agree' | 'differ' | 'unproved';
  /** The git ref that the seeds were made from. Absent for the builder's own seeds. */
  readonly from: string | undefined;
  /** The commits that were tried first, and gave no delta pass. */
  readonly tried: readonly string[];
  readonly files: number;
  readonly steps: readonly SeededStepReport[];
  /** `cause` is the `place` of a step. */
  readonly differences: readonly (Difference & { readonly cause: string })[];
}

const newId = (): string => randomBytes(8).toString('hex');

export async function verify(options: VerifyOptions, resources: Resources): Promise<Verdict> {
  const { from, announce } = options;
  const first = new Trial(options, from, resources);
  await first.makeSeeds();
  const asAsked = await first.compare();
  if (asAsked.result !== 'unproved' || from !== undefined || asAsked.steps.length === 0) return asAsked;

  announce("No step took a delta pass on this builder's seeds. Looking for an older commit to seed from.");
  const tried: string[] = [];
  for (const commit of await findSeedCommits(options)) {
    const trial = new Trial(options, commit, resources);
    try {
      await trial.makeSeeds();
    } catch (error) {
      // Today's Dockerfile may need a file that the commit lacks.
      if (!(error instanceof BuildFailedError) || resources.signal.aborted) throw error;
      announce(`Passing over ${commit}, whose files do not build with today's Dockerfile.`);
      tried.push(commit);
      continue;
    }
    const verdict = await trial.compare();
    if (verdict.result !== 'unproved') return { ...verdict, tried };
    for (const { place, outcome } of verdict.steps) announce(`No delta pass from ${commit}. ${place}: ${outcome}`);
    tried.push(commit);
  }
  return { ...asAsked, tried };
}

/** One comparison: on the builder's own seeds, or on seeds made from the ref `from` in a scope of their own. */
class Trial {
  private readonly request: VerifyRequest;

  constructor(
    private readonly options: VerifyOptions,
    private readonly from: string | undefined,
    private readonly resources: Resources,
  ) {
    this.request = { mode: from === undefined ? 'project' : 'apart', id: newId() };
  }

  async makeSeeds(): Promise<void> {
    if (this.from === undefined) return;
    const older = await checkOut(this.options.context, this.from, this.resources);
    useTodaysIgnoreFile(this.options.context, older);
    await this.build(`the seeds from ${this.from}`, { context: older, discardsFiles: true });
  }

  async compare(): Promise<Verdict> {
    const seeded = await this.build('with seeds');
    const steps = [...new Map(seeded.steps.map((step) => [JSON.stringify(step), step])).values()];
    const common = { from: this.from, tried: [], files: seeded.files.size, steps };
    const deltas = steps.filter(({ tookDelta }) => tookDelta);
    if (deltas.length === 0)
      return { result: 'unproved', ...common, differences: [], harmless: [], unstable: [], ignored: [] };

    const buildClean = (what: string): Promise<Built> => this.build(what, { request: { mode: 'clean', id: newId() } });
    const again = (): Promise<Built> => buildClean('from clean once more, to see what differs anyway');
    const findings = await findDifferences(seeded, await buildClean('from clean'), this.options.ignore, again);
    const differences = findings.differences.map((difference) => ({
      ...difference,
      cause: likelyCause(difference.path, deltas),
    }));
    return { result: differences.length > 0 ? 'differ' : 'agree', ...common, ...findings, differences };
  }

  private build(what: string, more: Partial<VerifyBuild> = {}): ReturnType<typeof runBuild> {
    const { context, dockerfile, announce } = this.options;
    // With a seed of its own, no build needs the project's cache keys, so all can have cache mounts of their own.
    const apart = this.from === undefined ? [] : ['--build-arg=BUILDKIT_CACHE_MOUNT_NS=dibble-verify'];
    const args = [...this.options.args, ...apart, `--file=${dockerfile}`, `--build-arg=${SEED_ARG}=on`];
    announce(`Building ${what}.`);
    return runBuild({ what, request: this.request, context, args, ...more }, this.resources);
  }
}

/** The older files are built with today's Dockerfile, so they are chosen as today's are. */
function useTodaysIgnoreFile(context: string, older: string): void {
  const [today, copy] = [join(context, '.dockerignore'), join(older, '.dockerignore')];
  rmSync(copy, { force: true });
  if (existsSync(today)) writeFileSync(copy, readFileSync(today));
}

/** The step whose folder is nearest to the path. */
function likelyCause(path: string, deltas: readonly SeededStepReport[]): string {
  const nearness = ({ folders }: SeededStepReport): number =>
    Math.max(
      0,
      ...folders
        .map((folder) => folder.replace(/\/?\.?$/, '/'))
        .map((folder) => (path.includes(folder) ? folder.length : 0)),
    );
  return deltas.reduce((best, step) => (nearness(step) > nearness(best) ? step : best)).place;
}
