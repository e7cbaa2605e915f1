// Portable caches: what they save on an empty builder, and what they cost.
// npm run bench -- caches [go] [runners] [warm] [large] [memory] [travelling-memory]
import { goProject } from './caches/go.ts';
import { helperMemory, largeCache, travellingMemory } from './caches/large.ts';
import { emptyRunners } from './caches/runners.ts';
import { warmBuilder } from './caches/warm.ts';

const PARTS = {
  go: goProject,
  runners: emptyRunners,
  warm: warmBuilder,
  large: largeCache,
  memory: helperMemory,
  'travelling-memory': travellingMemory,
};

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) throw new Error(`${unknown} is not one of: ${Object.keys(PARTS).join(', ')}.`);
for (const [name, measure] of Object.entries(PARTS)) if (wanted.length === 0 || wanted.includes(name)) await measure();
