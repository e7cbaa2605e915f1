import type { MessageInitShape } from '@bufbuild/protobuf';
import type { ChownOptSchema, FileActionSchema, UserOptSchema } from '../gen/llb_pb.ts';
import type { State } from './state.ts';
import { type BuiltVertex, NONE, type Output, type StepInfo } from './vertex.ts';

/** A name is looked up in the filesystem being changed. */
export interface Owner {
  readonly user: string | number;
  readonly group?: string | number | undefined;
}

interface Creation {
  readonly owner?: Owner | undefined;
  /** Seconds since 1970, to the millisecond. */
  readonly time?: number | undefined;
}

export interface CopyAction extends Creation {
  readonly kind: 'copy';
  readonly from: State;
  readonly source: string;
  readonly destination: string;
  /** Permission bits, or chmod's symbolic form. */
  readonly mode?: number | string | undefined;
  readonly followSymlinks?: boolean | undefined;
  /** For a folder, copies what it holds and not the folder itself. */
  readonly contentsOnly?: boolean | undefined;
  readonly unpack?: boolean | undefined;
  readonly createDestination?: boolean | undefined;
  readonly wildcard?: boolean | undefined;
  readonly allowEmptyWildcard?: boolean | undefined;
  readonly include?: readonly string[] | undefined;
  readonly exclude?: readonly string[] | undefined;
  readonly required?: readonly string[] | undefined;
}

export interface MkdirAction extends Creation {
  readonly kind: 'mkdir';
  readonly path: string;
  readonly mode: number;
  readonly parents?: boolean | undefined;
}

export interface MkfileAction extends Creation {
  readonly kind: 'mkfile';
  readonly path: string;
  readonly mode: number;
  readonly data: Uint8Array | string;
}

export interface RemoveAction {
  readonly kind: 'rm';
  readonly path: string;
  readonly allowMissing?: boolean | undefined;
}

/** Paths are absolute. */
export type FileAction = CopyAction | MkdirAction | MkfileAction | RemoveAction;

type ActionBody = NonNullable<MessageInitShape<typeof FileActionSchema>['action']>;

/** Each action works on the result of the one before, and together they make one layer. */
export function fileVertex(base: Output | undefined, actions: readonly FileAction[], info: StepInfo): BuiltVertex {
  const sources = actions.map((action) => (action.kind === 'copy' ? action.from.output : undefined));
  return {
    kind: 'built',
    inputs: [base, ...sources],
    info,
    body: (slots) => ({
      case: 'file',
      value: {
        actions: actions.map((action, index) => ({
          input: index === 0 ? slots.of(base) : BigInt(slots.count + index - 1),
          secondaryInput: slots.of(sources[index]),
          output: index === actions.length - 1 ? 0n : NONE,
          action: encodeAction(action, slots.of(base)),
        })),
      },
    }),
  };
}

function encodeAction(action: FileAction, base: bigint): ActionBody {
  if (action.kind === 'rm') return { case: 'rm', value: { path: action.path, allowNotFound: action.allowMissing } };
  const creation = {
    owner: action.owner && encodeOwner(action.owner, base),
    timestamp: action.time === undefined ? NONE : BigInt(Math.round(action.time * 1000)) * 1_000_000n,
  };
  switch (action.kind) {
    case 'mkdir':
      return {
        case: 'mkdir',
        value: { ...creation, path: action.path, mode: action.mode, makeParents: action.parents },
      };
    case 'mkfile':
      return {
        case: 'mkfile',
        value: { ...creation, path: action.path, mode: action.mode, data: Buffer.from(action.data) },
      };
    case 'copy':
      return {
        case: 'copy',
        value: {
          ...creation,
          ...(typeof action.mode === 'string' ? { modeStr: action.mode } : { mode: action.mode ?? -1 }),
          src: action.source,
          dest: action.destination,
          followSymlink: action.followSymlinks,
          dirCopyContents: action.contentsOnly,
          attemptUnpackDockerCompatibility: action.unpack,
          createDestPath: action.createDestination,
          allowWildcard: action.wildcard,
          allowEmptyWildcard: action.allowEmptyWildcard,
          includePatterns: action.include?.slice(),
          excludePatterns: action.exclude?.slice(),
          requiredPaths: action.required?.slice(),
        },
      };
  }
}

function encodeOwner({ user, group }: Owner, input: bigint): MessageInitShape<typeof ChownOptSchema> {
  const encode = (id: string | number): MessageInitShape<typeof UserOptSchema> => ({
    user: typeof id === 'number' ? { case: 'byID', value: id } : { case: 'byName', value: { name: id, input } },
  });
  return { user: encode(user), group: group === undefined ? undefined : encode(group) };
}
