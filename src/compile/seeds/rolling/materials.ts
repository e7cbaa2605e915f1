// The engine's provenance calls its materials complete unless a build reads a folder of the client. A seed adds the
// files of an earlier build, so that build's source must be among them.
import { git } from '../../../llb/sources.ts';
import type { State } from '../../../llb/state.ts';
import { builds } from '../../engine.ts';
import { commitOf } from '../../sources/commit.ts';
import type { Origin } from '../../sources/context.ts';
import type { SeedingSetup } from '../seeding.ts';

/** The commit that a git URL stands for today. Any other context has none. */
export async function commitOfContext(origin: Origin, { engine }: SeedingSetup): Promise<string | undefined> {
  if (origin.kind !== 'git') return undefined;
  const info = { name: '[seed] find the commit of the context', exportCache: false };
  return commitOf(origin.source, engine, info);
}

/** The sources to attach to a build on a seed of `commit`. A text says why that seed cannot be used. */
export async function materialsOf(
  origin: Origin,
  commit: string | undefined,
  setup: SeedingSetup,
): Promise<State[] | string> {
  if (origin.kind === 'client' || !setup.hasProvenance) return [];
  if (origin.kind !== 'git' || commit === undefined)
    return 'the provenance could not name the source of the last one. --provenance=false does without that';
  const info = { name: "[seed] name the seed's commit in the provenance", exportCache: false };
  const source = git({ ...origin.source, ref: commit, checksum: undefined }, info);
  return (await builds(setup.engine, source))
    ? [source]
    : 'the commit of the last one is gone, so the provenance could not name it';
}
