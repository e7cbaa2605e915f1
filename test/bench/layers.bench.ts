// engine: --online
// What a push costs with `layers`, and what a build does, beside the plain Dockerfile.
// npm run bench -- layers [packages] [events] [time] [seeds] [trees] [npm] [pnpm] [pip] [uv] [bundler]
import { compareOtherEvents, comparePackageChanges } from './layers/bytes.ts';
import { PROJECTS, type Prepared, prepare } from './layers/projects.ts';
import { compareSeeds, compareTimes } from './layers/time.ts';
import { compareTrees } from './layers/trees.ts';

const EVERY_PROJECT = Object.keys(PROJECTS);
const PARTS: Record<string, { projects: string[]; run(project: Prepared): Promise<void> }> = {
  packages: { projects: EVERY_PROJECT, run: comparePackageChanges },
  events: { projects: ['npm', 'pip'], run: compareOtherEvents },
  time: { projects: ['npm', 'pip'], run: compareTimes },
  seeds: { projects: ['npm', 'pip'], run: compareSeeds },
};
const EVERY_PART = [...Object.keys(PARTS), 'trees'];

const args = process.argv.slice(2);
const unknown = args.find((arg) => ![...EVERY_PART, ...EVERY_PROJECT].includes(arg));
if (unknown) throw new Error(`${unknown} is not one of: ${[...EVERY_PART, ...EVERY_PROJECT].join(', ')}.`);
const isWanted = (name: string, kind: string[]) => args.includes(name) || !kind.some((other) => args.includes(other));

for (const [part, { projects, run }] of Object.entries(PARTS))
  for (const name of projects)
    if (isWanted(part, EVERY_PART) && isWanted(name, EVERY_PROJECT)) await run(await prepare(name));
if (isWanted('trees', EVERY_PART)) await compareTrees();
