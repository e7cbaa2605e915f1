import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** These files are short, but they run long. The quickstart runs longest of all. */
const RUNS_LONG =
  /\/(?:differential[^/]*|auto\/\w+|examples\/(?:python|java|node)|histories\/(?:pnpm|gradle|yarn))\.test\.ts$/;

/** Vitest starts the largest files first, so that no long one is left to run alone at the end. */
export class LongFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification) =>
      moduleId.endsWith('/quickstart.test.ts') ? 0 : RUNS_LONG.test(moduleId) ? 1 : 2;
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
