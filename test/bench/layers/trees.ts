// How a layout grows with the tree. The helper runs alone, so that its memory can be seen.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { LAYER_MOUNTS, MOST_PATHS, PLAN_FILE, type PlanRequest } from '../../../src/protocol/layers.ts';
import { printTable } from '../../support/bench.ts';
import { tempDir } from '../../support/context.ts';
import { runHelper } from '../helper.ts';

const FILES_PER_FOLDER = 10;
const FILES_PER_PACKAGE = 100;
const REQUEST: PlanRequest = {
  lineage: 'bench',
  mostLayers: 24,
  mostPaths: MOST_PATHS,
  grafts: [],
  earlierStates: 0,
  destinations: [],
  epoch: undefined,
  isClassicStore: false,
  isAfresh: false,
};

async function measure(count: number) {
  const [plain, base, store, report] = Array.from({ length: 4 }, tempDir);
  for (let index = 0; index < count; index++) {
    const folder = `${plain}/node_modules/p${Math.floor(index / FILES_PER_PACKAGE)}/f${Math.floor(index / FILES_PER_FOLDER)}`;
    if (index % FILES_PER_FOLDER === 0) mkdirSync(folder, { recursive: true });
    writeFileSync(`${folder}/file-${index}.js`, `${index}`.padEnd(2000));
  }
  const mounts = { [LAYER_MOUNTS.plain]: plain, [LAYER_MOUNTS.base]: base, [LAYER_MOUNTS.store]: store };
  const plan = await runHelper('layers-plan', REQUEST, { ...mounts, [LAYER_MOUNTS.report]: report });
  const { layers } = JSON.parse(readFileSync(`${report}/${PLAN_FILE}`, 'utf8'));
  const targets = layers.map(tempDir);
  const unpack = { seconds: 0, peak: '' };
  for (const [index, { digest }] of layers.entries()) {
    const { seconds, peak } = await runHelper('layers-unpack', digest, {
      [LAYER_MOUNTS.store]: store,
      [LAYER_MOUNTS.target]: targets[index],
    });
    unpack.seconds += seconds;
    if (!(Number.parseInt(peak, 10) < Number.parseInt(unpack.peak, 10))) unpack.peak = peak;
  }
  for (const folder of [plain, store, ...targets]) rmSync(folder, { recursive: true });
  return { count, layers: layers.length, plan, unpack, seconds: plan.seconds + unpack.seconds };
}

export async function compareTrees(): Promise<void> {
  const results = [await measure(50_000), await measure(500_000)];
  const show = ({ seconds, peak }: { seconds: number; peak: string }) => `${seconds.toPrecision(3)} s, ${peak}`;
  console.log("\nA first layout, with files of 2 kB: time with the containers' start, and peak memory\n");
  printTable(
    ['Files', 'Layers', 'Planning and packing', 'Writing the layers in turn', 'Ratio'],
    results.map(({ count, layers, plan, unpack, seconds }) => [
      count,
      layers,
      show(plan),
      show(unpack),
      (seconds / results[0].seconds).toFixed(1),
    ]),
  );
}
