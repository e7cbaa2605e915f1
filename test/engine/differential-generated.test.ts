import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareBuilds } from '../support/differential/compare.ts';
import { GENERATED_CONTEXT, generatedDockerfile } from '../support/differential/generate.ts';
import { skipOnOldEngine } from '../support/skips.ts';

const seed = Number(process.env.FUZZ_SEED ?? 1);
const numRuns = Number(process.env.FUZZ_RUNS ?? 15);

test("generated Dockerfiles agree with Docker's frontend", { timeout: numRuns * 60_000 }, async (context) => {
  skipOnOldEngine(context, 'newer-oracle');
  let built = 0;
  const agrees = fc.asyncProperty(generatedDockerfile, async (Dockerfile) => {
    const { oracle } = await compareBuilds({ ...GENERATED_CONTEXT, Dockerfile });
    if (oracle.status === 0) built++;
  });
  // Shrinking takes two builds a step, and the diff already shows the cause.
  await fc.assert(agrees, { seed, numRuns, endOnFailure: true, includeErrorInReport: true });
  expect(built, 'the files that build').toBeGreaterThan(numRuns / 2);
});
