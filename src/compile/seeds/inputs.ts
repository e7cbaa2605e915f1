// The filesystems that a group reads, and which part of each.
import { State } from '../../llb/state.ts';
import type { Selection } from '../../protocol/seeds.ts';
import { escapeWildcards } from '../../syntax/patterns.ts';
import { isRemote } from '../instructions/remote.ts';
import type { Step } from '../stages/step.ts';
import type { Point } from './points/point.ts';
import type { Group, PreparedCopy, PreparedRun, Reader, View } from './prepared.ts';
import { partOf, type Tree } from './scan.ts';

export interface Input {
  /** The first that reads it. */
  readonly step: Step;
  readonly today: Tree;
  /** The patterns of its ignore file. */
  readonly ignore: readonly string[];
  /** What a `--from` or a `from=` calls it. */
  readonly from: string | undefined;
  /** A download or a heredoc. */
  readonly isInline: boolean;
  readonly point: Point | undefined;
  /** Set where it is read through that command's bind mounts, and not by a COPY. */
  readonly mountedBy: PreparedRun | undefined;
  readonly selections: readonly Selection[];
  readonly reads: readonly Read[];
}

/** `selection` and `source` are positions in the input's selections, and in a scan's answers to them. */
export interface Read {
  readonly reader: Reader;
  readonly selection: number;
  readonly source: number;
}

export interface InputOptions {
  /** Keeps the builder's copies of two projects' files apart. */
  readonly scope?: string;
  /** Patterns for what the client need not send. */
  leaveOut?(point: Point | undefined): string[];
}

type Draft = Omit<Input, 'today' | 'ignore' | 'selections' | 'reads'> & { selections: Selection[]; reads: Read[] };

/** Readers with the same source and point are one input. A reader of nothing, or that `isWanted` refuses, is none. */
export function findInputs(
  group: Group,
  isWanted: (reader: Reader) => boolean,
  options: InputOptions = {},
): Promise<Input[]> {
  const drafts = new Map<string | Reader, Draft>();
  const add = (
    key: string | Reader,
    draft: Omit<Draft, 'selections' | 'reads'>,
    selection: Selection,
    readers: readonly Reader[],
  ): void => {
    if (!readers.some((reader) => reader.from.output && isWanted(reader))) return;
    const own = drafts.get(key) ?? { ...draft, selections: [], reads: [] };
    drafts.set(key, own);
    own.reads.push(...readers.map((reader, source) => ({ reader, selection: own.selections.length, source })));
    own.selections.push(selection);
  };

  for (const instruction of group.copies) {
    const { step, copy, actions, point } = instruction;
    const from = step.node.kind === 'copy' ? step.node.from : undefined;
    const common = { step, from, point, mountedBy: undefined, isInline: false };
    const paths = actions.filter((_, index) => isPath(copy.sources[index]));
    add(JSON.stringify([point?.text, from]), common, selectionOf(instruction), paths);
    for (const action of actions.filter((other) => !paths.includes(other))) {
      const inline = { ...common, from: undefined, point: undefined, isInline: true };
      add(action, inline, { ...literally(action.source), exclude: step.node.exclude }, [action]);
    }
  }
  for (const [index, instruction] of group.instructions.entries()) {
    if (instruction.kind !== 'run') continue;
    for (const [mount, from] of instruction.binds) {
      const draft = { step: instruction.step, from, point: undefined, mountedBy: instruction, isInline: false };
      add(JSON.stringify([index, from]), draft, literally(mount.source ?? '/'), [mount]);
    }
  }
  return Promise.all([...drafts.values()].map(async (draft) => ({ ...draft, ...(await todaysTree(draft, options)) })));
}

function isPath(source: string | undefined): boolean {
  return source !== undefined && !isRemote(source);
}

function selectionOf({ step: { node }, copy }: PreparedCopy): Selection {
  return { sources: copy.sources.filter(isPath), parents: node.kind === 'copy' && node.parents, exclude: node.exclude };
}

function literally(path: string): Selection {
  return { sources: [escapeWildcards(path)], parents: false, exclude: [] };
}

async function todaysTree(draft: Draft, { scope, leaveOut }: InputOptions): Promise<Pick<Input, 'today' | 'ignore'>> {
  const { step, from, isInline, selections, reads, point } = draft;
  const state = reads[0]?.reader.from ?? State.scratch;
  if (isInline) return { today: { state }, ignore: [] };
  const reader = from === undefined ? await step.stage.build.context() : (await step.source(from, '')).reader;
  const ignore = reader?.context.ignore ?? [];
  if (reader?.state !== state) return { today: { state }, ignore };
  const paths = selections.flatMap(({ sources }) => sources);
  return { today: partOf(reader.context, paths, leaveOut?.(point) ?? [], scope), ignore };
}

/** Has each input's readers read other files. `filesOf` gives undefined to leave a reader out. */
export function viewOf(
  inputs: readonly Input[],
  filesOf: (input: Input, index: number, read: Read) => State | undefined,
): View {
  const files = new Map(
    inputs.flatMap((input, index) => input.reads.map((read) => [read.reader, filesOf(input, index, read)] as const)),
  );
  return (reader) => {
    const from = files.has(reader) ? files.get(reader) : reader.from;
    return from && { ...reader, from };
  };
}

export function todaysView(inputs: readonly Input[]): View {
  return viewOf(inputs, ({ today }) => today.state);
}
