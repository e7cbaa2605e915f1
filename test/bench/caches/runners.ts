// A commit of Go sources on an empty runner: with a seed, and with an added mount that travels. Each imports and exports a cache.
import assert from 'node:assert';
import { compare } from '../../support/bench.ts';
import { type BuildOptions, build } from '../../support/build.ts';
import { unique } from '../../support/context.ts';
import { newCache, through } from '../../support/runners.ts';
import { checkRestores, emptyBuilder } from './common.ts';
import { editGoProject, makeGoProject } from './go.ts';

async function runner(auto: string | undefined) {
  const context = await makeGoProject('');
  const args = ['--network=host', ...through(newCache())];
  const options: BuildOptions = auto
    ? { args, buildArgs: { DIBBLE_AUTO: auto, DIBBLE_SEED_SCOPE: unique() } }
    : { args, frontend: 'default' };
  await emptyBuilder();
  await build(context, options);
  const run = (more: BuildOptions = {}) => build(context, { ...options, ...more });
  const afterCommit = {
    async prepare() {
      await emptyBuilder();
      editGoProject(context);
    },
    async run() {
      const result = await run();
      checkRestores(result, auto === 'caches' ? 1 : 0);
      assert.equal(
        result.executed.some((step) => step.includes('delta pass')),
        auto === 'seeds',
      );
      for (const line of result.steps.flatMap(({ log }) => log.match(/.* are new, of .*/) ?? [])) console.log(line);
    },
  };
  return { afterCommit, run, options };
}

export async function emptyRunners(): Promise<void> {
  const [plain, seeded, mounted] = [await runner(undefined), await runner('seeds'), await runner('caches')];
  await compare(
    'A commit of Go sources, on an empty builder',
    { plain: plain.afterCommit, seeds: seeded.afterCommit, caches: mounted.afterCommit },
    { runs: 3, warmups: 0 },
  );
  const importsOf = ({ options }) => options.args.filter((flag) => !flag.startsWith('--cache-to'));
  const cached = (prepare = async () => {}) => ({
    'without the word': { prepare, run: () => plain.run({ args: importsOf(plain), frontend: 'dibble' }) },
    caches: { prepare, run: async () => checkRestores(await mounted.run({ args: importsOf(mounted) }), 0) },
  });
  await compare('Nothing changed, on an empty builder', cached(emptyBuilder), { runs: 5, warmups: 0 });
  await compare('Nothing changed, on a warm builder', cached(), { runs: 7, warmups: 1 });
}
