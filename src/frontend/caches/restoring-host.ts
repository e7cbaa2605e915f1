import type { Engine } from '../../compile/engine.ts';
import type { Fact } from '../../compile/facts.ts';
import type { Host } from '../../compile/host.ts';
import type { State } from '../../llb/state.ts';
import type { Job } from '../job.ts';

/**
 * A host that shows each fact to `note`, and calls `restore` before it solves a state. A stage that is a seed point
 * is built while the Dockerfile is still being compiled, and needs its caches then.
 */
export function restoringHost(
  { host, engine: plain }: Job,
  note: (fact: Fact) => void,
  restore: (state: State) => Promise<void>,
): Host {
  const inner = host.engine ?? plain;
  const observe: Host['observe'] = (fact) => {
    host.observe?.(fact);
    note(fact);
  };
  const engine: Engine = {
    fetch: (state) => inner.fetch(state),
    helper: () => inner.helper(),
    solve: (state, signal) => restore(state).then(() => inner.solve(state, signal)),
  };
  return { ...host, observe, engine };
}
