import { unknownWork } from '../others.ts';
import type { Unseedable } from '../reading.ts';

const BUILDS = /^(?:[\w-]+:)?(?:build|compile|generate|bundle|dist|tsc|webpack)(?:[-:]|$)/;

/** For `npm run build` and the like. `operands` are the words that may name the script or the program. */
export function projectScript(operands: readonly string[]): Unseedable | undefined {
  const builds = operands.some((word) => BUILDS.test(word)) && !operands.includes('prisma');
  const remedy = 'If its tool keeps a cache, such as .next/cache, put a cache mount on that';
  return builds
    ? unknownWork('compile', "it runs a script of the project's, which may read and keep anything", remedy)
    : undefined;
}

/** For a global install. A folder or an archive could be the project, whose scripts would run. */
export function areRegistryNames(words: readonly string[]): boolean {
  return words.length > 0 && words.every((word) => /^(?:@[\w.-]+\/)?\w[\w.-]*(?:@[^:/]*)?$/.test(word));
}
