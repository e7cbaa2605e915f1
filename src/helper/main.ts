// The program that seeds, layers and portable caches run inside a build, from the frontend's own image.

import { setFlagsFromString } from 'node:v8';
import type { Verb } from './verb.ts';

// Left alone, V8 lets its young generation grow to 200 MB on a large tree.
setFlagsFromString('--semi-space-growth-factor=1');

/** Each verb loads only its own code. */
const VERBS: Readonly<Record<string, () => Promise<Verb>>> = {
  'seed-scan': async () => (await import('./seeds/verbs.ts')).seedVerbs.scan,
  'seed-delta': async () => (await import('./seeds/verbs.ts')).seedVerbs.delta,
  'seed-ledger': async () => (await import('./seeds/verbs.ts')).seedVerbs.ledger,
  'seed-pack': async () => (await import('./seeds/verbs.ts')).seedVerbs.pack,
  'seed-unpack': async () => (await import('./seeds/verbs.ts')).seedVerbs.unpack,
  'seed-carry': async () => (await import('./seeds/verbs.ts')).seedVerbs.carry,
  'seed-survey': async () => (await import('./seeds/verbs.ts')).seedVerbs.survey,
  'seed-downloads': async () => (await import('./seeds/verbs.ts')).seedVerbs.downloads,
  'seed-measure': async () => (await import('./seeds/verbs.ts')).seedVerbs.measure,
  'layers-plan': async () => (await import('./layers/verbs.ts')).layerVerbs.plan,
  'layers-list': async () => (await import('./layers/verbs.ts')).layerVerbs.list,
  'layers-unpack': async () => (await import('./layers/verbs.ts')).layerVerbs.unpack,
  'layers-deleted': async () => (await import('./layers/verbs.ts')).layerVerbs.deleted,
  'commit-time': async () => (await import('./commit-time.ts')).commitTime,
  'download-digest': async () => (await import('./download-digest.ts')).downloadDigest,
  'cache-base': async () => (await import('./caches/verbs.ts')).cacheVerbs.base,
  'cache-probe': async () => (await import('./caches/verbs.ts')).cacheVerbs.probe,
  'cache-measure': async () => (await import('./caches/verbs.ts')).cacheVerbs.measure,
  'cache-pack': async () => (await import('./caches/verbs.ts')).cacheVerbs.pack,
  'cache-unpack': async () => (await import('./caches/verbs.ts')).cacheVerbs.unpack,
  'cache-clear': async () => (await import('./caches/verbs.ts')).cacheVerbs.clear,
  'cache-reset': async () => (await import('./caches/verbs.ts')).cacheVerbs.reset,
  'cache-vacancy': async () => (await import('./caches/travel/verbs.ts')).travelVerbs.vacancy,
  'cache-send': async () => (await import('./caches/travel/verbs.ts')).travelVerbs.send,
  'cache-receive': async () => (await import('./caches/travel/verbs.ts')).travelVerbs.receive,
  'cache-export': async () => (await import('./caches/verbs.ts')).cacheVerbs.export,
};

async function run([name = '', ...args]: readonly string[]): Promise<void> {
  const load = Object.hasOwn(VERBS, name) ? VERBS[name] : undefined;
  if (!load) throw new Error(`unknown verb "${name}": expected one of ${Object.keys(VERBS).join(', ')}`);
  await (await load())(args);
}

run(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
