import type { Definition } from '../gen/llb_pb.ts';
import { type Command, execVertex } from './exec.ts';
import { type FileAction, fileVertex } from './file.ts';
import { sortedRecord } from './order.ts';
import type { Platform } from './platform.ts';
import type { BuiltVertex, OpBody, Output, StepInfo } from './vertex.ts';

export type SourceAttributes = Readonly<Record<string, string | undefined>>;

/** What a command leaves behind. */
export interface Execution {
  readonly root: State;
  /** The whole of a bind mount's `from`, with the command's changes. The mount needs `writes: 'keep'`. */
  mount(target: string): State;
}

/** A filesystem, as the steps that make it. Every method returns a new state. */
export class State {
  static readonly scratch: State = new State(undefined);

  private constructor(readonly output: Output | undefined) {}

  /**
   * A filesystem that the engine fetches. Attributes given as a function are read when the graph is marshalled,
   * which lets a context list the paths that later steps turn out to need.
   */
  static source(
    identifier: string,
    attributes: SourceAttributes | (() => SourceAttributes),
    info: StepInfo = {},
    platform?: Platform,
  ): State {
    const body = (): OpBody => {
      const attrs = sortedRecord(Object.entries(typeof attributes === 'function' ? attributes() : attributes));
      return { case: 'source', value: { identifier, attrs } };
    };
    return State.of({ kind: 'built', inputs: [], platform, info, body });
  }

  /** One output of a step in a graph that is already marshalled. */
  static imported(definition: Definition, digest: string, index: number): State {
    return new State({ vertex: { kind: 'imported', definition, digest }, index });
  }

  /** Stacks the layers of several states. Needs the `mergeop` capability. */
  static merge(states: readonly State[], info: StepInfo = {}): State {
    const inputs = states.map((state) => state.output).filter((output) => output !== undefined);
    if (inputs.length < 2) return new State(inputs[0]);
    return State.of({
      kind: 'built',
      inputs,
      info,
      body: (slots) => ({ case: 'merge', value: { inputs: inputs.map((input) => ({ input: slots.of(input) })) } }),
    });
  }

  /** The layers that `upper` has above `lower`, deletions included. Needs the `diffop` capability. */
  static diff(lower: State, upper: State, info: StepInfo = {}): State {
    const body = (): OpBody => ({ case: 'diff', value: { lower: { input: 0n }, upper: { input: 1n } } });
    return State.of({ kind: 'built', inputs: [lower.output, upper.output], repeatsInputs: true, info, body });
  }

  private static of(vertex: BuiltVertex): State {
    return new State({ vertex, index: 0 });
  }

  /**
   * The same files and layers, with `others` among the steps that they depend on, so that `--cache-to` exports those
   * too. The difference between a state and itself has no layer. Needs the `mergeop` and `diffop` capabilities.
   */
  dependingOn(others: readonly State[], info: StepInfo = {}): State {
    // A diff with no input at all makes the engine panic.
    const nothings = others.filter(({ output }) => output).map((other) => State.diff(other, other, info));
    return State.merge([this, ...nothings], info);
  }

  /** Adds one layer, made by the actions in turn. */
  file(actions: readonly FileAction[], info: StepInfo = {}): State {
    return actions.length === 0 ? this : State.of(fileVertex(this.output, actions, info));
  }

  /** Runs a command with this state as its root. */
  run(command: Command, info: StepInfo = {}): Execution {
    const { vertex, outputs } = execVertex(this, command, info);
    const mount = (target: string): State => {
      const index = outputs.indexOf(target);
      if (index < 0) throw new Error(`the command keeps no mount at ${target}`);
      return new State({ vertex, index });
    };
    return { root: command.readonlyRoot ? this : mount('/'), mount };
  }
}
