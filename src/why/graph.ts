// A revision's Dockerfile as the steps that the engine would cache, each with what goes into its key.
import { posix } from 'node:path';
import type { Fact, FactOf } from '../compile/facts.ts';
import type { StagePlan } from '../compile/stages/stage-plan.ts';
import type { State } from '../llb/state.ts';
import type { BuiltVertex, OpBody, Output } from '../llb/vertex.ts';
import type { FromNode, Instruction } from '../syntax/ast.ts';
import { ContextRead, type ContextReadSpec } from './reads.ts';

/** What the engine keys one input of a step by. */
export type Input =
  /** How it was made. Undefined is the empty filesystem. */
  | { readonly kind: 'recipe'; readonly from: Operation | undefined }
  /** How it was made, or else the content of `path` in it. */
  | { readonly kind: 'content'; readonly from: Operation | undefined; readonly path: string }
  | { readonly kind: 'context'; readonly read: ContextRead };

export interface Operation {
  readonly kind: 'source' | 'merge' | 'file' | 'exec';
  /** The progress line, or a source's address. */
  readonly name: string;
  /** All of its cache key but the inputs. */
  readonly signature: string;
  readonly inputs: readonly Input[];
  readonly env: readonly string[];
  /** Absent for what no line stands for, such as a heredoc's file. */
  readonly line: Line | undefined;
}

export interface Line {
  readonly node: Instruction | FromNode;
  readonly stage: StagePlan;
}

export interface Graph {
  /** Inputs come before their users. */
  readonly operations: readonly Operation[];
  readonly facts: readonly Fact[];
  /** Those that `DIBBLE_AUTO=seeds` gives, whether or not the build has it. */
  readonly seedFacts: readonly FactOf<'seed'>[];
  /** The same for `caches`, beside `seeds`. */
  readonly mountFacts: readonly FactOf<'mount-verdict'>[];
}

type Body<Case> = Extract<OpBody, { case: Case }>['value'];

/** `repository` is the state that every context is cut from. */
export function graphOf(result: State, repository: State, facts: readonly Fact[]): Pick<Graph, 'operations' | 'facts'> {
  const lines = new Map<unknown, Line>(
    facts.flatMap(({ node, stage }) => (stage ? [[node.statement.span, { node, stage }] as const] : [])),
  );
  const operations = new Map<BuiltVertex, Operation>();
  const isContext = ({ inputs }: BuiltVertex): boolean => inputs[1]?.vertex === repository.output?.vertex;
  const operationOf = (output: Output | undefined) => output && operations.get(output.vertex as BuiltVertex);

  const inputOf = (output: Output | undefined, read: Omit<ContextReadSpec, 'folder' | 'ignore'>): Input => {
    const vertex = output?.vertex as BuiltVertex | undefined;
    if (!vertex || !isContext(vertex)) return { kind: 'content', from: operationOf(output), path: read.source };
    const [{ src = '', excludePatterns: ignore = [] } = {}] = copiesOf(bodyOf(vertex));
    return { kind: 'context', read: new ContextRead({ folder: src.slice(1), ignore, ...read }) };
  };

  const describe = (vertex: BuiltVertex): Operation => {
    const { inputs: outputs, info, platform } = vertex;
    const body = bodyOf(vertex);
    const line = lines.get(info.location);
    const recipe = (output: Output | undefined): Input => ({ kind: 'recipe', from: operationOf(output) });
    const common = { name: info.name ?? '', env: [], line };
    if (body.case === 'exec') {
      const { meta, mounts = [] } = body.value;
      const inputs = mounts.flatMap(({ input = -1n, dest, selector = '/', cacheOpt }) => {
        const output = outputs[Number(input)];
        if (dest === '/') return recipe(output);
        return !output
          ? []
          : cacheOpt
            ? recipe(output)
            : inputOf(output, { source: selector, syntax: 'literal', exclude: [] });
      });
      return {
        ...common,
        kind: 'exec',
        inputs,
        env: meta?.env ?? [],
        signature: toText([keyOfCommand(body.value), platform]),
      };
    }
    if (body.case === 'file') {
      // A named seed leaves out every `.git`.
      const always = line?.node.kind === 'copy' && line.node.seed ? ['**/.git'] : [];
      const sources = (body.value.actions ?? []).flatMap(({ action, secondaryInput }) => {
        if (action?.case !== 'copy') return [];
        const { src = '', allowWildcard = false, includePatterns = [], excludePatterns = [] } = action.value;
        return inputOf(outputs[Number(secondaryInput)], {
          source: src,
          syntax: allowWildcard ? 'wildcards' : 'literal',
          // Only --parents sets this, and to one pattern.
          include: includePatterns[0],
          exclude: [...excludePatterns, ...always],
        });
      });
      // Of a source's path, only the last name counts.
      const actions = body.value.actions?.map(({ action }) =>
        action?.case === 'copy' ? { ...action.value, src: posix.basename(action.value.src ?? '') } : action,
      );
      return { ...common, kind: 'file', inputs: [recipe(outputs[0]), ...sources], signature: toText(actions) };
    }
    if (body.case !== 'source') return { ...common, kind: 'merge', inputs: outputs.map(recipe), signature: 'merge' };
    return {
      ...common,
      kind: 'source',
      name: body.value.identifier ?? '',
      inputs: [],
      signature: toText([body.value, platform]),
    };
  };

  const pending = result.output ? [result.output.vertex as BuiltVertex] : [];
  for (let vertex = pending.at(-1); vertex; vertex = pending.at(-1)) {
    const inputs = vertex.inputs.flatMap((input) => (input?.vertex as BuiltVertex | undefined) ?? []);
    const waiting = inputs.filter((input) => !operations.has(input) && !isContext(input));
    if (waiting.length > 0) pending.push(...waiting);
    else if (operations.has(vertex)) pending.pop();
    else operations.set(vertex, describe(vertex));
  }
  return { operations: [...operations.values()], facts };
}

function bodyOf(vertex: BuiltVertex): OpBody {
  const { inputs } = vertex;
  const of = (input: Output | undefined): bigint => (input ? BigInt(inputs.indexOf(input)) : -1n);
  return vertex.body({ count: inputs.length, of });
}

function copiesOf(body: OpBody): { src?: string | undefined; excludePatterns?: string[] | undefined }[] {
  const actions = body.case === 'file' ? (body.value.actions ?? []) : [];
  return actions.flatMap(({ action }) => (action?.case === 'copy' ? action.value : []));
}

/** The engine leaves out proxies, the paths that mounts come from, and a cache's id unless that is its target. */
function keyOfCommand({ meta, mounts = [], ...rest }: Body<'exec'>): unknown {
  const keyed = mounts.map(({ selector: _, input: __, cacheOpt, ...mount }) => ({
    ...mount,
    hasDefaultCache: cacheOpt && !cacheOpt.sharing && cacheOpt.ID?.replace(/^[^/]*\//, '') === mount.dest,
  }));
  return { ...rest, ...meta, proxyEnv: undefined, mounts: keyed };
}

function toText(value: unknown): string {
  return JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? `${part}` : part));
}
