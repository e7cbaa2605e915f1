// engine: --online
// One added dependency: Dibble's recipes beside plain COPY, a cache mount, a seed by hand and cargo-chef.
// npm run bench -- seeds [npm] [pip] [cargo] [--runs 1..3] [--no-empty] [--tiny] [--only <contender>]...
// --tiny builds the example's own project instead, which shows the fixed costs.
import { parseArgs } from 'node:util';
import { compare, printTable, type Timing } from '../support/bench.ts';
import { build } from '../support/build.ts';
import { docker } from '../support/process.ts';
import { BY_HAND, type Contender, DIBBLE, makeContender } from './seeds/contender.ts';
import { prepareInputs } from './seeds/inputs.ts';
import { PROJECTS, type Project } from './seeds/projects.ts';

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '3' },
    'no-empty': { type: 'boolean' },
    tiny: { type: 'boolean' },
    only: { type: 'string', multiple: true },
  },
});
const runs = Number(process.env.BENCH_RUNS ?? options.runs);
// Each project has nine dependencies to add: one when cold, and one for each round on the warm builder.
if (![1, 2, 3].includes(runs)) throw new Error('The number of runs must be 1, 2 or 3.');
const CLOSE_RACE_RUNS = 5;

function pick(known: string[], wanted: string[] = []): string[] {
  const unknown = wanted.find((name) => !known.includes(name));
  if (unknown) throw new Error(`${unknown} is not one of: ${known.join(', ')}.`);
  return known.filter((name) => wanted.length === 0 || wanted.includes(name));
}

/** Leaves the engine with the base images and the frontend, and with no other layer or cache mount. */
async function emptyBuilder(base: string) {
  await docker(['builder', 'prune', '--all', '--force']);
  const format = '--format={{.Repository}}:{{.Tag}}';
  const images = (await docker(['images', format])).split('\n');
  const built = images.filter((image) => /dibble-test-|\/seed-bench:/.test(image) && image !== `${base}:latest`);
  if (built.length > 0) await docker(['rmi', ...built]);
}

async function measure(project: Project) {
  const inputs = await prepareInputs(project, options.tiny);
  const names = pick([...Object.keys(project.rivals), BY_HAND, DIBBLE], options.only);
  // Unpacks the base image and the frontend, so that the first contender does not pay for it.
  const frontend = names.includes(DIBBLE) ? 'dibble' : 'default';
  await build({ Dockerfile: `FROM ${inputs.base}\nRUN --network=none true` }, { frontend });
  const contenders: Record<string, Contender> = {};
  const packages = Object.fromEntries(names.map((name) => [name, {} as Record<string, number>]));

  /** Times a build for each of `entrants`, and notes how many packages it installed. */
  function race(builder: string, entrants: string[], rounds: number, prepare: (name: string) => Promise<void>) {
    const entry = (name: string) => ({
      prepare: () => prepare(name),
      async run() {
        const { steps } = await contenders[name].build({ fromRegistry: builder === 'empty' });
        const count = project.countPackages(steps.map((step) => step.log).join('\n'));
        const least = builder === 'cold' && !options.tiny ? project.minPackages : 1;
        if (count < least) throw new Error(`${name} installed only ${count} packages on the ${builder} builder.`);
        packages[name][builder] = count;
      },
    });
    const entries = Object.fromEntries(entrants.map((name) => [name, entry(name)]));
    return compare(`${project.name}, ${builder} builder`, entries, { runs: rounds, warmups: 0 });
  }

  // The last cold build of each contender is what warms its builder.
  const cold = await race('cold', names, runs, async (name) => {
    contenders[name] = await makeContender(name, project, inputs);
    await contenders[name].branch(0);
  });
  const added = Object.fromEntries(names.map((name) => [name, 0]));
  const addAnother = (name: string) => contenders[name].branch(++added[name]);
  const warm = await race('warm', names, runs, addAnother);
  const seeded = names.filter((name) => contenders[name].isSeeded);
  const close = seeded.length === 2 ? await race('warm', seeded, CLOSE_RACE_RUNS, addAnother) : [];

  const bytes: Record<string, number> = {};
  for (const name of names) bytes[name] = await contenders[name].publish();
  if (!options['no-empty']) {
    await race('empty', names, runs, async (name) => {
      await emptyBuilder(inputs.base);
      await contenders[name].branch(0);
    });
  }

  console.log(`\n${project.name}: packages installed, and compressed bytes of the layers that main lacks\n`);
  printTable(
    ['', 'Cold', 'Warm', 'Empty', 'New layers'],
    names.map((name) => {
      const { cold, warm, empty = '' } = packages[name];
      return [name, cold, warm, empty, `${(bytes[name] / 1e6).toPrecision(3)} MB`];
    }),
  );
  if (['plain', BY_HAND, DIBBLE].every((name) => names.includes(name)) && !options.tiny)
    printTargets(project, { cold, warm, close }, bytes[DIBBLE] / bytes.plain);
}

function printTargets(project: Project, timings: Record<'cold' | 'warm' | 'close', Timing[]>, byteShare: number) {
  const find = (table: Timing[], name: string) => table.find((timing) => timing.name === name) as Timing;
  const speedup = find(timings.warm, 'plain').median / find(timings.close, DIBBLE).median;
  const byHand = find(timings.close, BY_HAND).median;
  const overhead = find(timings.close, DIBBLE).median - byHand;
  const allowed = Math.max(1, byHand * 0.15);
  const cold = find(timings.cold, DIBBLE).ratio;
  const rows: [string, number, string, boolean][] = [
    ['Times faster than plain, warm', speedup, `at least ${project.speedup}`, speedup >= project.speedup],
    ['Seconds over the seed by hand', overhead, `at most ${allowed.toFixed(2)}`, overhead <= allowed],
    ["Percent of plain's new bytes", byteShare * 100, 'under 5', byteShare < 0.05],
    ["Times plain's time, cold", cold, 'at most 1.3', cold <= 1.3],
  ];
  console.log(`\n${project.name}: targets\n`);
  printTable(
    ['', DIBBLE, 'Target', 'Holds'],
    rows.map(([what, value, target, holds]) => [what, value.toFixed(2), target, holds ? 'yes' : 'NO']),
  );
}

const wanted = pick(
  PROJECTS.map(({ name }) => name),
  positionals,
);
for (const project of PROJECTS) if (wanted.includes(project.name)) await measure(project);
