import { defineConfig } from 'vitest/config';
import { LongFirst } from './test/support/sequencer.ts';

// .ci/run adds up the reports that all runs leave in this folder.
const reports = process.env.DIBBLE_TEST_REPORTS;

/** Generated histories, and the tests that need several builders or many builds. `npm run test:long` runs them. */
const LONG_RUNS = [
  'differential-generated',
  'sources',
  'why',
  'replay',
  'verify',
  'caches/{added,travel,saves,runners}',
  'layers/{files,settings,consumers}',
  'release/{model,builders}',
  'seeds/rolling/{lifetime,builders}',
].map((name) => `test/engine/${name}.test.ts`);

const onEngine = (name: string, timeout: number, files: { include?: string[]; exclude?: string[] } = {}) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.ts`],
    ...files,
    globalSetup: 'test/support/setup-engine.ts',
    setupFiles: 'test/support/setup-worker.ts',
    // The user's own Docker is one engine, so it serves one worker.
    fileParallelism: process.env.DIBBLE_ENGINE !== undefined,
    // Even a test that is marked as concurrent has its engine to itself.
    maxConcurrency: 1,
    env: { TESTCONTAINERS_RYUK_DISABLED: 'true' },
    testTimeout: timeout,
    hookTimeout: timeout,
  },
});

export default defineConfig({
  test: {
    reporters: reports ? ['default', ['json', { outputFile: `${reports}/${process.pid}.json` }]] : ['default'],
    globalSetup: 'test/support/setup-temp.ts',
    // Engine tests often wait for Docker, so more of them run at once than there are cores.
    maxWorkers: 4,
    sequence: { sequencer: LongFirst },
    projects: [
      { test: { name: 'unit', include: ['test/unit/**/*.test.ts'], testTimeout: 60_000 } },
      onEngine('engine', 300_000, { exclude: LONG_RUNS }),
      onEngine('long', 300_000, { include: LONG_RUNS }),
      onEngine('upstream', 300_000),
      onEngine('examples', 900_000),
    ],
  },
});
