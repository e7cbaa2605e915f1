// engine: --online
// A commit of sources in any project, on an empty builder and then on a warm one. Each build imports and exports a
// `mode=max` cache in a registry on loopback, and exports its image.
//
// npm run bench -- commits <folder> --edit <file> --line 'var x% = 1' [--file Dockerfile] [--auto WORDS]... [--rival Dockerfile]...
//
// Each commit appends the line to the file, with a new number for each %. The project is copied first.
import { appendFileSync, cpSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { median, printTable, untilIdle } from '../support/bench.ts';
import { type BuildOptions, build } from '../support/build.ts';
import { tempDir, unique } from '../support/context.ts';
import { newCache, through } from '../support/runners.ts';
import { emptyBuilder } from './caches/common.ts';

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    edit: text,
    line: text,
    file: { ...text, default: 'Dockerfile' },
    auto: { ...text, multiple: true, default: ['seeds,layers,caches'] },
    rival: { ...text, multiple: true, default: [] },
  },
});
const [folder] = positionals;
let edits = 0;

function sideOf(name: string, dockerfile: string, words?: string) {
  const context = join(tempDir(), unique());
  cpSync(folder, context, { recursive: true });
  const args = ['--network=host', `--file=${resolve(context, dockerfile)}`, ...through(newCache())];
  const buildArgs = { DIBBLE_AUTO: words, DIBBLE_SEED_SCOPE: unique() };
  const options: BuildOptions = words ? { buildArgs } : { frontend: 'default' };
  const time = async () => {
    await untilIdle();
    const start = performance.now();
    const { steps, warnings } = await build(context, { ...options, args });
    const seconds = (performance.now() - start) / 1000;
    const notes = steps.flatMap(
      ({ name: step, log }) => (log + step).match(/.* are new, of .*? MB|delta pass|restore .*/) ?? [],
    );
    console.log([`${name}: ${seconds.toFixed(2)} s`, ...notes, ...warnings.map(({ message }) => message)].join('; '));
    return seconds;
  };
  return {
    name,
    seconds: { empty: [], warm: [] },
    commit() {
      appendFileSync(join(context, values.edit), `${values.line.replaceAll('%', String(++edits))}\n`);
      return time();
    },
  };
}

async function commitsOfSources(sides: ReturnType<typeof sideOf>[], rounds: number) {
  for (let round = -1; round < rounds; round++) {
    for (const side of round % 2 ? sides.toReversed() : sides) {
      await emptyBuilder();
      const first = await side.commit();
      if (round < 0) continue;
      side.seconds.empty.push(first);
      side.seconds.warm.push(await side.commit());
    }
  }
  const cells = (side, builder) => {
    const own = median(side.seconds[builder]);
    return [`${own.toPrecision(3)} s`, (median(sides[0].seconds[builder]) / own).toFixed(1)];
  };
  console.log(`\nA commit of sources (medians of ${rounds}, with the sides taking turns)\n`);
  printTable(
    ['', 'Warm builder', 'Times faster', 'Empty builder', 'Times faster'],
    sides.map((side) => [side.name, ...cells(side, 'warm'), ...cells(side, 'empty')]),
  );
}

if (folder && values.edit && values.line) {
  const sides = [
    sideOf('plain', values.file),
    ...values.rival.map((path) => sideOf(basename(path), resolve(path))),
    ...values.auto.map((words) => sideOf(words, values.file, words)),
  ];
  await commitsOfSources(sides, Number(process.env.BENCH_RUNS ?? 3));
} else console.log('The benchmark of commits needs a project: give a folder, --edit and --line.');
