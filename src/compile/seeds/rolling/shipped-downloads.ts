// A command that we do not know may wrap a package manager, and none of those takes a package out of its download cache.
import { REPORT_FILE, SEED_MOUNTS } from '../../../protocol/seeds.ts';
import { isManifest } from '../../../tools/manifests.ts';
import { showPath } from '../../../tools/paths.ts';
import { builds, type Engine } from '../../engine.ts';
import { outputAt, readJson, runHelper } from '../../helper.ts';
import { shippedPrefixes } from '../../layers/shipped.ts';
import { type Comparison, changesOf } from '../comparison.ts';
import { layAside, seedView } from '../passes.ts';
import type { Group } from '../prepared.ts';
import { mountOf } from '../scan.ts';
import type { Scanned } from '../scanned.ts';

/** Says why a trusted command must run from clean. `label` is that of the seed pass. */
export async function whyDownloadsWouldShip(
  group: Group,
  comparisons: readonly Comparison[],
  label: string,
  engine: Engine,
): Promise<string | undefined> {
  const prefixes = shippedPrefixes(group.stage.build, group.stage.plan);
  const manifest = prefixes.length > 0 && (await findShrunkManifest(comparisons, engine));
  if (!manifest) return undefined;

  const { before, after } = layAside(group, seedView(comparisons, false), label);
  const mounts = [
    mountOf({ state: before }, SEED_MOUNTS.before),
    mountOf({ state: after }, SEED_MOUNTS.passed),
    outputAt(SEED_MOUNTS.report),
  ];
  const info = { name: "[seed] look for the seed's downloads", exportCache: false };
  const report = runHelper(engine, { args: ['seed-downloads', ...prefixes], mounts }, info).mount(SEED_MOUNTS.report);
  const found = await readJson<{ path?: string }>(await engine.solve(report), REPORT_FILE).catch(
    async (error: unknown) => {
      // A seed pass that fails will do so again in its own place, where it is dealt with.
      if (await builds(engine, after)) throw error;
      return undefined;
    },
  );
  if (!found?.path) return undefined;
  const cache = showPath(found.path.split('/', 4).join('/'));
  return `${manifest} has more than additions, and old downloads would ship in ${cache}. Mount that folder as a cache`;
}

async function findShrunkManifest(comparisons: readonly Comparison[], engine: Engine): Promise<string | undefined> {
  const wordsIn = async ({ files }: Scanned, path: string): Promise<string[]> => {
    const bytes = await (await engine.solve(files)).read(path);
    return bytes ? wordsOf(new TextDecoder().decode(bytes)) : [];
  };
  for (const comparison of comparisons) {
    for (const { path, kind } of await changesOf(comparison)) {
      if (kind === 'added' || !isManifest(path)) continue;
      const [seed, today] = await Promise.all([wordsIn(comparison.seed, path), wordsIn(comparison.today, path)]);
      if (!isSubsequence(seed, today)) return showPath(path, comparison.input.from);
    }
  }
  return undefined;
}

/** A line that has become a comment is gone. */
function wordsOf(text: string): string[] {
  return text.replace(/(?:^|\s)(?:#|\/\/).*|<!--[\s\S]*?-->/gm, '').match(/[^\s,{}[\]]+/g) ?? [];
}

function isSubsequence(part: readonly string[], whole: readonly string[]): boolean {
  let found = 0;
  for (const item of whole) if (item === part[found]) found++;
  return found >= part.length;
}
