import { defineConfig } from 'vitest/config';

// .ci/run adds up the reports that all runs leave in this folder.
const reports = process.env.DIBBLE_TEST_REPORTS;

const onEngine = (name: string, timeout: number) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.ts`],
    globalSetup: 'test/support/setup-engine.ts',
    env: { TESTCONTAINERS_RYUK_DISABLED: 'true' },
    testTimeout: timeout,
    hookTimeout: timeout,
    maxConcurrency: 2,
  },
});

export default defineConfig({
  test: {
    reporters: reports ? ['default', ['json', { outputFile: `${reports}/${process.pid}.json` }]] : ['default'],
    globalSetup: 'test/support/setup-temp.ts',
    // Engine tests mostly wait for Docker, so more of them run at once than there are cores.
    maxWorkers: 3,
    projects: [
      { test: { name: 'unit', include: ['test/unit/**/*.test.ts'], testTimeout: 60_000 } },
      onEngine('engine', 300_000),
      onEngine('upstream', 300_000),
      onEngine('examples', 900_000),
    ],
  },
});
