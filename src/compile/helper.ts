import type { Command } from '../llb/exec.ts';
import type { Execution } from '../llb/state.ts';
import type { StepInfo } from '../llb/vertex.ts';
import type { Engine } from './host.ts';

/** Fewer threads start sooner. */
const HELPER_COMMAND = ['/usr/local/bin/node', '--v8-pool-size=1', '/dibble/helper.cjs'] as const;

/** Runs a verb of src/helper in the frontend's own image, so it needs nothing of the user's. */
export function runHelper(
  engine: Engine,
  command: Pick<Command, 'args' | 'env' | 'mounts' | 'keyRootByContent'>,
  info: StepInfo,
): Execution {
  const { root, platform } = engine.helper();
  return root.run(
    { ...command, args: [...HELPER_COMMAND, ...command.args], platform, network: 'none', readonlyRoot: true },
    info,
  );
}
