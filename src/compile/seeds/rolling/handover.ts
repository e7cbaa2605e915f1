// A seed's files must be the result of a step whose key does not depend on them, so that a later build can ask for them
// without having them. One step packs them into a cache mount, and another, which knows only the seed's id, unpacks them.
import type { Mount } from '../../../llb/exec.ts';
import { type Execution, State } from '../../../llb/state.ts';
import { SEED_MOUNTS } from '../../../protocol/seeds.ts';
import { evaluate } from '../../engine.ts';
import { outputAt, runHelper } from '../../helper.ts';
import type { Seeding } from '../seeding.ts';

export class Handover {
  private readonly cache: Mount;

  constructor(
    private readonly seeding: Seeding,
    scope: string,
  ) {
    this.cache = {
      kind: 'cache',
      target: SEED_MOUNTS.handover,
      id: `dibble-seed-${scope}`,
      sharing: 'shared',
      from: State.scratch,
    };
  }

  /** `args` must hold the seed's id, which also keeps the step from being a cache hit. */
  pack(args: readonly string[], inputs: readonly Mount[]): Promise<void> {
    const done: Mount = outputAt(SEED_MOUNTS.report);
    const info = { name: '[seed] pack a new seed', exportCache: false };
    const execution = runHelper(this.seeding.setup.engine, { args, mounts: [...inputs, this.cache, done] }, info);
    return evaluate(this.seeding.setup.engine, execution.mount(done.target));
  }

  /** With nothing packed the step fails, so its key never stands for anything but the seed. */
  unpack(id: string, outputs: readonly Mount[], name: string | undefined): Execution {
    const command = { args: ['seed-unpack', id], mounts: [...outputs, this.cache], keyRootByContent: true };
    return runHelper(this.seeding.setup.engine, command, { name });
  }
}
