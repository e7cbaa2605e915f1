// The helper's steps that plan an image's layers and make them.
import type { BindMount, Command, Mount } from '../../llb/exec.ts';
import { State } from '../../llb/state.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import {
  LAYER_MOUNTS,
  type ListRequest,
  MOST_PATHS,
  type PlannedLayer,
  type PlanRequest,
} from '../../protocol/layers.ts';
import { UNKEYED_VARIABLE } from '../../protocol/names.ts';
import type { Engine } from '../engine.ts';
import { outputAt, runHelper } from '../helper.ts';
import { newestFirst, type Trail } from '../stages/trail.ts';

/** Each is one more mount of the plan. Only hard links to files from before these may differ from the plain image's. */
const MOST_EARLIER_STATES = 32;

export interface ListInputs {
  readonly plain: State;
  readonly base: State;
  readonly earlier: readonly State[];
}

export interface PlanInputs extends ListInputs {
  readonly sources: readonly State[];
  /** These are known to be cache hits, so the plan need not pack them. */
  readonly cached: readonly PlannedLayer[];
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
  constructor(readonly setup: StepSetup) {}

  /** Holds the report. It is keyed by how its inputs were made, as to key them by content is to read them all. */
  plan(request: PlanRequest, { sources, cached, ...inputs }: PlanInputs): State {
    const mounts = [...mountsOf(inputs), ...numbered(LAYER_MOUNTS.sources, sources)];
    const info = { name: `[${this.setup.title}] sort the files by package` };
    const proxy = { [UNKEYED_VARIABLE.field]: cached.map(({ digest }) => digest).join(' ') };
    return this.run(
      { args: ['layers-plan', JSON.stringify(request)], mounts, proxy },
      outputAt(LAYER_MOUNTS.report),
      info,
    );
  }

  /** Leaves a listing in the store, as a plan does. */
  list(lineage: string, inputs: ListInputs): State {
    const { canMerge, title } = this.setup;
    const request: ListRequest = {
      lineage,
      mostPaths: MOST_PATHS,
      earlierStates: inputs.earlier.length,
      isClassicStore: !canMerge,
    };
    const info = { name: `[${title}] list the seed's files`, exportCache: false };
    return this.run(
      { args: ['layers-list', JSON.stringify(request)], mounts: mountsOf(inputs) },
      outputAt(LAYER_MOUNTS.report),
      info,
    );
  }

  /** `base` with the layers on top. Where the engine can merge, no layer's step depends on the base or on another. */
  stack(base: State, layers: readonly PlannedLayer[], purpose = 'make the layers that have changed'): State {
    const { canMerge, title } = this.setup;
    const name = `[${title}] ${purpose}`;
    const group = { id: name, name };
    const write = (verb: string, { digest, summary }: PlannedLayer, onto: State): State =>
      this.run({ args: [verb, digest] }, outputAt(LAYER_MOUNTS.target, onto), { name: `[${title}] ${summary}`, group });
    if (!canMerge) return layers.reduce((below, layer) => write('layers-unpack', layer, below), base);

    const alone = (layer: PlannedLayer): State => {
      if (!layer.hasDeletions) return write('layers-unpack', layer, State.scratch);
      const deleted = write('layers-deleted', layer, State.scratch);
      return State.diff(deleted, write('layers-unpack', layer, deleted), { name, group });
    };
    return State.merge([base, ...layers.map(alone)], { name, group });
  }

  private run(
    { args, mounts = [], proxy }: Pick<Command, 'args' | 'mounts' | 'proxy'>,
    output: BindMount,
    info: StepInfo,
  ): State {
    const { engine, scope, salt } = this.setup;
    // The id has no slash, and that of every mount in a Dockerfile has one.
    const id = `dibble-layers${scope && `-${scope}`}`;
    const store: Mount = { kind: 'cache', target: LAYER_MOUNTS.store, id, sharing: 'shared', from: State.scratch };
    // An empty builder pulls the frontend's image before it loads --cache-from, so only its content can match there.
    const command = {
      args: [...args, scope + salt],
      mounts: [...mounts, store, output],
      proxy,
      keyRootByContent: true,
    };
    return runHelper(engine, command, info).mount(output.target);
  }
}

function input(target: string, from: State): BindMount {
  return { kind: 'bind', target, from, keyByContent: false };
}

function numbered(folder: string, states: readonly State[]): BindMount[] {
  return states.map((state, index) => input(`${folder}/${index}`, state));
}

function mountsOf({ plain, base, earlier }: ListInputs): BindMount[] {
  return [input(LAYER_MOUNTS.plain, plain), input(LAYER_MOUNTS.base, base), ...numbered(LAYER_MOUNTS.earlier, earlier)];
}

export function statesBeforeCommands({ steps, bottom }: Trail): State[] {
  const commands = newestFirst(steps).filter(
    ({ below, fileStep }) => !fileStep && below.output !== bottom.state.output,
  );
  return commands.slice(0, MOST_EARLIER_STATES).map(({ below }) => below);
}
