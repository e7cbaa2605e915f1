// No call says whether a step is cached. A marker has the same inputs, so it is cached when the step is.

import type { Engine } from '../../../compile/engine.ts';
import { outputAt, runHelper } from '../../../compile/helper.ts';
import type { BindMount } from '../../../llb/exec.ts';
import type { State } from '../../../llb/state.ts';
import type { BuiltVertex } from '../../../llb/vertex.ts';
import { hashOf, SEED_MOUNTS } from '../../../protocol/seeds.ts';

export interface Marker {
  /** It must travel with the cache. */
  readonly state: State;
  readonly isCached: boolean;
}

/** If the marker is not cached, this builds all that the step stands on. */
export async function markerOf(step: BuiltVertex, engine: Engine): Promise<Marker> {
  const inputs = (step.mounts ?? []).filter((mount) => mount.kind === 'bind').filter(({ from }) => from.output);
  const mounts = inputs.map(
    ({ from, source, writes, keyByContent }, index): BindMount => ({
      ...{ kind: 'bind', target: `${SEED_MOUNTS.input}/${index}`, from, source },
      keyByContent: keyByContent ?? writes !== 'keep',
    }),
  );
  const definition = JSON.stringify([step.body({ count: 0, of: () => 0n }), step.platform], keyedPart);
  const command = {
    args: ['seed-ledger', hashOf(definition)],
    mounts: [...mounts, outputAt(SEED_MOUNTS.report)],
    keyRootByContent: true,
  };
  const state = runHelper(engine, command, { name: '[caches] see whether a step is cached' }).mount(SEED_MOUNTS.report);
  const [file] = (await (await engine.solve(state)).list('/')) ?? [];
  // One that another build has just run, as bake's other targets do, is no more cached than one that we have run.
  return { state, isCached: file !== undefined && file.time * 1000 < performance.timeOrigin };
}

function keyedPart(key: string, value: unknown): unknown {
  if (key === 'proxyEnv' || key === 'extraHosts') return undefined;
  return typeof value === 'bigint' ? String(value) : value;
}
