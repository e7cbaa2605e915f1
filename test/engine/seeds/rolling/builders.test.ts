// Whatever happens to the build cache, the result is that of a clean build. These tests have engines of their own.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { build } from '../../../support/build.ts';
import { cacheRecords, pruneAll, pruneRecord } from '../../../support/cache-records.ts';
import { tempDir, unique, writeFiles } from '../../../support/context.ts';
import { isOldEngine, isPrivateEngine, REGISTRY, type SecondEngine, startEngine } from '../../../support/engine.ts';
import { docker } from '../../../support/process.ts';
import { newCache } from '../../../support/runners.ts';
import { makeProject } from '../../../support/servers.ts';
import { cleanResult, filesOf, type Sources, standInDockerfile } from '../../../support/stand-in-manager.ts';
import { readTree } from '../../../support/trees.ts';
import { twoBuilders } from '../../../support/two-builders.ts';

const version = (b: string, source = 's'): Sources => ({ packages: { a: '1', b }, patch: 'p', source });
const to = (cache: string) => `--cache-to=${cache},mode=max`;
const from = (cache: string) => `--cache-from=${cache}`;

/** Gives a function that builds some sources, checks the files, and tells what was installed. */
async function project() {
  const dir = await makeProject({ Dockerfile: standInDockerfile() });
  const at = async ({ env }: SecondEngine, sources: Sources, ...flags: string[]) => {
    const out = tempDir();
    const result = await build(writeFiles(dir, filesOf(sources)), {
      env,
      tag: false,
      args: [`--output=${out}`, ...flags],
    });
    expect(readTree(out)).toEqual(cleanResult(sources));
    const installed = result.steps.flatMap(({ log }) => log.match(/(?<=^installed ).*/gm) ?? []);
    const passes = result.steps.filter(({ log }) => log.includes('started')).length;
    return { ...result, installed, passes, names: result.steps.map(({ name }) => name).join('\n') };
  };
  return Object.assign(at, { dir });
}

describe.runIf(isPrivateEngine)('with two builders', () => {
  const { home, donor } = twoBuilders();

  test('the seed travels from one empty runner to the next, and so does a cache hit', async () => {
    const at = await project();
    const [first, second, third] = [newCache(), newCache(), newCache()];
    await at(donor, version('1'), to(first));
    await pruneAll(donor);
    expect(await at(donor, version('2'), from(first), to(second))).toMatchObject({
      installed: ['b-2'],
      passes: 1,
      warnings: [],
    });
    await pruneAll(donor);
    expect((await at(donor, version('2'), from(second), to(third))).passes).toBe(0);
    expect(await at(home, version('3', 't'), from(third))).toMatchObject({ installed: ['b-3'], warnings: [] });
    expect((await at(home, version('1'), from(third))).passes).toBe(0);
  });

  test("builders with different seeds import each other's caches, in both orders", async () => {
    for (const homeIsFirst of [true, false]) {
      const at = await project();
      const [ofA, ofD] = [newCache(), newCache()];
      if (homeIsFirst) await at(home, version('D', 'd'));
      await at(donor, version('A', 'a'), to(ofA));
      if (!homeIsFirst) await at(home, version('D', 'd'));
      for (const sources of [version('D', 'd'), version('A', 'a'), version('B', 'd')])
        await at(home, sources, from(ofA));

      await at(donor, version('D', 'd'), '--build-arg=DIBBLE_SEED=renew', to(ofD));
      const both = homeIsFirst ? [from(ofA), from(ofD)] : [from(ofD), from(ofA)];
      await at(donor, version('A', 'a'), ...both);
      expect((await at(home, version('C', 'a'), ...both)).installed).toEqual(['b-C']);
    }
  });

  test('after a renewal, not even a newer cache brings the older seed back', async () => {
    const at = await project();
    const cache = newCache();
    await at(donor, version('leak'), to(cache));
    await at(home, version('2'), from(cache), '--build-arg=DIBBLE_SEED=renew');
    await at(donor, version('3'), to(cache));
    const later = await at(home, version('4'), from(cache));
    expect(later.installed).toEqual(['a-1', 'b-4']);
    expect(later.names).toContain('no seed (the last one was retired)');
  });

  // BuildKit 0.13 and 0.25 key a step that has a mount in different ways, whichever frontend wrote it.
  test.runIf(isOldEngine)("a newer BuildKit's cache gives a clean build, which is the next seed", async (context) => {
    const [at, newer, cache] = [await project(), await startEngine('new'), newCache()];
    context.onTestFinished(newer.stop);
    await at(newer, version('1'), to(cache));
    expect((await at(home, version('2'), from(cache))).installed).toEqual(['a-1', 'b-2']);
    expect((await at(home, version('3'), from(cache))).installed).toEqual(['b-3']);
  });

  test('an inline cache holds no seed, but unchanged inputs are still a hit', async () => {
    const at = await project();
    const tag = `${REGISTRY}/${unique()}`;
    await build(writeFiles(at.dir, filesOf(version('1'))), {
      ...home,
      tag,
      args: ['--build-arg=BUILDKIT_INLINE_CACHE=1', '--target=build'],
    });
    await docker(['push', tag], home);
    await docker(['rmi', tag], home);
    await pruneAll(home);
    expect((await at(home, version('1'), from(tag))).passes).toBe(0);
  });

  test.for([
    ['the ledger', /seed-ledger/],
    ["the seed's listing", /\/seed\/report .*seed-unpack/],
    ["one input's files", /\/seed\/files\/1 .*seed-unpack/],
    ['the result of the seed pass', /sh -c # test-/],
  ] as const)('a prune removes %s', async ([, pattern]) => {
    const at = await project();
    await pruneAll(home);
    await at(home, version('1'));
    const records = (await cacheRecords(home)).filter(({ description }) => pattern.test(description));
    for (const { id } of records) await pruneRecord(id, home);
    expect(records.length).toBeGreaterThan(0);
    expect((await cacheRecords(home)).filter(({ description }) => pattern.test(description))).toEqual([]);

    expect((await at(home, version('2', 't'))).installed).toContain('a-1');
    expect(await at(home, version('3', 'u'))).toMatchObject({ installed: ['b-3'], warnings: [] });
  });

  test('any history of edits, prunes, imports and renewals ends in the files of a clean build', async () => {
    const sources = fc.record({
      packages: fc.record(
        { a: fc.constantFrom('1', '2'), b: fc.constantFrom('1', '2') },
        { requiredKeys: ['a'], noNullPrototype: true },
      ),
      patch: fc.constantFrom('p', 'p', 'p', 'q'),
      source: fc.constantFrom('s', 't'),
    });
    const event = fc.record({
      sources,
      isOnDonor: fc.constantFrom(false, false, true),
      imports: fc.boolean(),
      flag: fc.constantFrom(
        '',
        '',
        '',
        '',
        '--build-arg=DIBBLE_SEED=renew',
        '--no-cache',
        '--build-arg=DIBBLE_SEED_MAX_AGE=0s',
      ),
      prune: fc.option(
        fc.constantFrom(/./, /seed-ledger/, /seed-unpack/, /seed-delta/, /sh -c|seed-delta/, /copy|COPY/),
        { freq: 2 },
      ),
    });
    let deltas = 0;
    const property = fc.asyncProperty(fc.array(event, { minLength: 8, maxLength: 8 }), async (history) => {
      const at = await project();
      const caches: string[] = [];
      await pruneAll(home);
      for (const { sources, isOnDonor, imports, flag, prune } of history) {
        const flags = [...(imports ? caches.map(from) : []), ...(flag ? [flag] : [])];
        if (isOnDonor) flags.push(to(caches[caches.push(newCache()) - 1]));
        const doomed = prune ? (await cacheRecords(home)).filter(({ description }) => prune.test(description)) : [];
        if (doomed.length > 0) await pruneRecord(doomed.map(({ id }) => id).join('|'), home);
        if ((await at(isOnDonor ? donor : home, sources, ...flags)).names.includes('delta pass')) deltas++;
      }
      // This is what ties cleanResult to a real clean build.
      await at(home, history[history.length - 1].sources, '--build-arg=DIBBLE_SEED=off');
    });
    const { FUZZ_SEED = 12, FUZZ_RUNS = 3 } = process.env;
    await fc.assert(property, { seed: Number(FUZZ_SEED), numRuns: Number(FUZZ_RUNS), endOnFailure: true });
    expect(deltas).toBeGreaterThan(2);
  });
});
