import { cacheLines, warningsOf } from '../../support/caches.ts';
import { REGISTRY } from '../../support/engine.ts';
import { docker } from '../../support/process.ts';
import type { Progress } from '../../support/progress.ts';

/** Leaves the engine with its base images and the frontend, and with no other layer or cache mount. */
export async function emptyBuilder(): Promise<void> {
  const images = (await docker(['images', '--format={{.Repository}}:{{.Tag}}'])).split('\n');
  const built = images.filter((image) => image.startsWith(REGISTRY) || image.includes('/dibble-test-'));
  if (built.length > 0) await docker(['rmi', ...built]);
  await docker(['image', 'prune', '--force']);
  await docker(['builder', 'prune', '--all', '--force']);
}

/** A restore that fails only warns, and would pass for a quick one. */
export function checkRestores(result: Progress, expected: number): void {
  const restores = cacheLines(result).filter((line) => line.startsWith('restore ')).length;
  if (restores !== expected || result.warnings.length > 0)
    throw new Error(`Expected ${expected} restores, and saw ${restores}. ${warningsOf(result).join('\n')}`);
}

export function printTarget(what: string, value: number, bound: { atLeast: number } | { atMost: number }): void {
  const [target, holds] =
    'atLeast' in bound
      ? [`at least ${bound.atLeast}`, value >= bound.atLeast]
      : [`at most ${bound.atMost}`, value <= bound.atMost];
  console.log(`\n${what}: ${value.toFixed(2)} (target: ${target}${holds ? '' : ', NOT MET'})`);
}
