// The helper's steps that plan an image's layers and make them.
import type { BindMount, Mount } from '../../llb/exec.ts';
import { State } from '../../llb/state.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import { LAYER_MOUNTS, type PlannedLayer, type PlanRequest } from '../../protocol/layers.ts';
import type { Engine } from '../engine.ts';
import { outputAt, runHelper } from '../helper.ts';

export interface PlanInputs {
  readonly plain: State;
  readonly base: State;
  readonly earlier: readonly State[];
  readonly sources: readonly State[];
}

export interface StepSetup {
  readonly engine: Engine;
  readonly canMerge: boolean;
  /** Starts each progress line. */
  readonly title: string;
  /** Keeps a replay's steps and packs apart from the project's. */
  readonly scope: string;
  /** A step that has failed gives its error to all with its key, so a second try needs other keys. It changes no byte. */
  readonly salt: string;
}

export class LayerSteps {
  constructor(private readonly setup: StepSetup) {}

  /** Holds the report. It is keyed by how its inputs were made, as to key them by content is to read them all. */
  plan(request: PlanRequest, { plain, base, earlier, sources }: PlanInputs): State {
    const input = (target: string, from: State): BindMount => ({ kind: 'bind', target, from, keyByContent: false });
    const mounts = [
      input(LAYER_MOUNTS.plain, plain),
      input(LAYER_MOUNTS.base, base),
      ...earlier.map((state, index) => input(`${LAYER_MOUNTS.earlier}/${index}`, state)),
      ...sources.map((state, index) => input(`${LAYER_MOUNTS.sources}/${index}`, state)),
    ];
    const info = { name: `[${this.setup.title}] sort the files by package` };
    return this.run(['layers-plan', JSON.stringify(request)], mounts, outputAt(LAYER_MOUNTS.report), info);
  }

  /** `base` with the layers on top. Where the engine can merge, no layer's step depends on the base or on another. */
  stack(base: State, layers: readonly PlannedLayer[]): State {
    const { canMerge, title } = this.setup;
    const name = `[${title}] make the layers that have changed`;
    const group = { id: name, name };
    const write = (verb: string, { digest, summary }: PlannedLayer, onto: State): State =>
      this.run([verb, digest], [], outputAt(LAYER_MOUNTS.target, onto), { name: `[${title}] ${summary}`, group });
    if (!canMerge) return layers.reduce((below, layer) => write('layers-unpack', layer, below), base);

    const alone = (layer: PlannedLayer): State => {
      if (!layer.hasDeletions) return write('layers-unpack', layer, State.scratch);
      const deleted = write('layers-deleted', layer, State.scratch);
      return State.diff(deleted, write('layers-unpack', layer, deleted), { name, group });
    };
    return State.merge([base, ...layers.map(alone)], { name, group });
  }

  private run(args: readonly string[], inputs: readonly Mount[], output: BindMount, info: StepInfo): State {
    const { engine, scope, salt } = this.setup;
    // The id has no slash, and that of every mount in a Dockerfile has one.
    const id = `dibble-layers${scope && `-${scope}`}`;
    const store: Mount = { kind: 'cache', target: LAYER_MOUNTS.store, id, sharing: 'shared', from: State.scratch };
    // An empty builder pulls the frontend's image before it loads --cache-from, so only its content can match there.
    const command = { args: [...args, scope + salt], mounts: [...inputs, store, output], keyRootByContent: true };
    return runHelper(engine, command, info).mount(output.target);
  }
}
