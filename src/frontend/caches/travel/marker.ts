// No call says whether a step is cached. A marker has the same inputs, so it is cached when the step is.

import type { Engine } from '../../../compile/engine.ts';
import { outputAt, runHelper } from '../../../compile/helper.ts';
import type { BindMount } from '../../../llb/exec.ts';
import type { State } from '../../../llb/state.ts';
import type { BuiltVertex } from '../../../llb/vertex.ts';
import { UNKEYED_VARIABLE } from '../../../protocol/names.ts';
import { hashOf, LEDGER_FILE, SEED_MOUNTS } from '../../../protocol/seeds.ts';

export interface Marker {
  /** It must travel with the cache. */
  readonly state: State;
  readonly isCached: boolean;
}

/** If the marker is not cached, this builds all that the step stands on. `nonce` is this build's own. */
export async function markerOf(step: BuiltVertex, nonce: string, engine: Engine): Promise<Marker> {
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
    proxy: { [UNKEYED_VARIABLE.field]: nonce },
    keyRootByContent: true,
  };
  const state = runHelper(engine, command, { name: '[caches] see whether a step is cached' }).mount(SEED_MOUNTS.report);
  const written = await (await engine.solve(state)).read(LEDGER_FILE);
  return { state, isCached: new TextDecoder().decode(written) !== nonce };
}

function keyedPart(key: string, value: unknown): unknown {
  if (key === 'proxyEnv' || key === 'extraHosts') return undefined;
  return typeof value === 'bigint' ? String(value) : value;
}
