// Turbopack's cache, and the type checker's. Beside them in .next/cache lie fetched data and the build's secret keys.
import { type Command, isKnown, pathOf } from '../../shell/command.ts';
import { readOptions } from '../../shell/options.ts';
import type { CacheUse, CompilerCache, Surroundings } from '../caching/compiler-cache.ts';
import type { Refusal } from '../seeding/assess.ts';
import { readProjectPackage } from './run-script.ts';

const OPTIONS = {
  switches: '--webpack --turbo|--turbopack -d|--debug --profile --no-lint --no-mangling --debug-prerender',
};
const FIRST_WITH_CACHE = 16;

export const nextCache: CompilerCache = {
  name: 'Next.js',
  ownMount: /\/\.next(?:\/|$)/,
  async usedBy(command: Command, around: Surroundings): Promise<CacheUse | Refusal | undefined> {
    if (command.program !== 'next') return undefined;
    const options = readOptions(command.words, OPTIONS);
    const [verb, folder = '.'] = options.operands;
    const project = pathOf(command, options.unknown === undefined ? folder : '.');
    if (verb !== 'build' || !isKnown(project)) return undefined;
    if (options.has('--webpack')) return { reason: "webpack's cache saves next to nothing", remedy: 'Use Turbopack' };
    const range = (await readProjectPackage(around, project))?.dependencies?.next ?? '';
    if (Number(/^[~^]?(\d+)\./.exec(range)?.[1]) < FIRST_WITH_CACHE)
      return { reason: `Turbopack keeps no cache before Next.js ${FIRST_WITH_CACHE}`, remedy: 'Upgrade to 16.3' };
    return {
      folder: pathOf({ cwd: project }, '.next/cache'),
      place: { entries: ['turbopack/', '.tsbuildinfo'] },
      recordsVariables: true,
    };
  },
};
