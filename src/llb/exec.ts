import type { MessageInitShape } from '@bufbuild/protobuf';
import { compareBytes } from '../base/strings.ts';
import {
  CacheSharingOpt,
  MountContentCache,
  type MountSchema,
  MountType,
  NetMode,
  SecurityMode,
} from '../gen/llb_pb.ts';
import type { Platform } from './platform.ts';
import type { State } from './state.ts';
import { type BuiltVertex, type InputSlots, NONE, type Output, type StepInfo } from './vertex.ts';

export type Network = 'sandbox' | 'host' | 'none';
export type CacheSharing = 'shared' | 'private' | 'locked';

export interface BindMount {
  readonly kind: 'bind';
  readonly target: string;
  readonly from: State;
  /** The path in `from` to mount, if not its root. */
  readonly source?: string | undefined;
  /** `discard` lets the command write and drops what it wrote. `keep` makes that an output of the step. */
  readonly writes?: 'discard' | 'keep' | undefined;
  /** Overrides the engine's choice of whether equal content alone is a cache hit. */
  readonly keyByContent?: boolean | undefined;
}

export interface CacheMount {
  readonly kind: 'cache';
  readonly target: string;
  readonly id: string;
  readonly sharing: CacheSharing;
  /** What a new cache starts as. With `id`, it is the cache's identity. */
  readonly from: State;
  readonly source?: string | undefined;
  readonly readonly?: boolean | undefined;
}

export interface TmpfsMount {
  readonly kind: 'tmpfs';
  readonly target: string;
  /** Bytes. */
  readonly size?: number | undefined;
  readonly readonly?: boolean | undefined;
}

/** A secret file or an SSH agent's socket, which the client serves for as long as the command runs. */
export interface CredentialMount {
  readonly kind: 'secret' | 'ssh';
  readonly target: string;
  readonly id: string;
  readonly uid: number;
  readonly gid: number;
  readonly mode: number;
  readonly optional: boolean;
}

export type Mount = BindMount | CacheMount | TmpfsMount | CredentialMount;

export type ProxyVariables = Partial<Record<'httpProxy' | 'httpsProxy' | 'ftpProxy' | 'noProxy' | 'allProxy', string>>;

export interface Command {
  readonly args: readonly string[];
  readonly platform: Platform;
  /** `NAME=value`. The order is part of the cache key. */
  readonly env?: readonly string[] | undefined;
  readonly workdir?: string | undefined;
  readonly user?: string | undefined;
  readonly mounts?: readonly Mount[] | undefined;
  readonly readonlyRoot?: boolean | undefined;
  /** Lets a root with equal content be a cache hit. Needs `readonlyRoot`. */
  readonly keyRootByContent?: boolean | undefined;
  readonly network?: Network | undefined;
  readonly insecure?: boolean | undefined;
  readonly secretEnv?: readonly { id: string; name: string; optional: boolean }[] | undefined;
  readonly devices?: readonly { name: string; optional: boolean }[] | undefined;
  readonly hostname?: string | undefined;
  readonly proxy?: ProxyVariables | undefined;
  readonly extraHosts?: readonly { host: string; ip: string }[] | undefined;
  readonly ulimits?: readonly { name: string; soft: bigint; hard: bigint }[] | undefined;
  readonly cgroupParent?: string | undefined;
}

const NETWORKS = { sandbox: NetMode.UNSET, host: NetMode.HOST, none: NetMode.NONE } as const;
const SHARING = {
  shared: CacheSharingOpt.SHARED,
  private: CacheSharingOpt.PRIVATE,
  locked: CacheSharingOpt.LOCKED,
} as const;

/** The vertex, and the targets of the mounts that have outputs, in the order of those outputs. */
export function execVertex(root: State, command: Command, info: StepInfo): { vertex: BuiltVertex; outputs: string[] } {
  const rootMount: Mount = { kind: 'bind', target: '/', from: root, writes: command.readonlyRoot ? undefined : 'keep' };
  const mounts = inDockersOrder([{ ...rootMount, keyByContent: command.keyRootByContent }, ...(command.mounts ?? [])]);
  const kept = mounts.filter((mount) => mount.kind === 'bind' && mount.writes === 'keep');
  const vertex: BuiltVertex = {
    kind: 'built',
    inputs: mounts.map(inputOf),
    mounts,
    platform: command.platform,
    info,
    body: (slots) => ({
      case: 'exec',
      value: {
        meta: {
          args: [...command.args],
          env: command.env?.slice(),
          cwd: command.workdir || '/',
          user: command.user,
          proxyEnv: command.proxy,
          extraHosts: command.extraHosts?.map(({ host, ip }) => ({ Host: host, IP: ip })),
          hostname: command.hostname,
          ulimit: command.ulimits?.map(({ name, soft, hard }) => ({ Name: name, Soft: soft, Hard: hard })),
          cgroupParent: command.cgroupParent,
          removeMountStubsRecursive: true,
        },
        mounts: mounts.map((mount) => encodeMount(mount, slots, BigInt(kept.indexOf(mount)))),
        network: NETWORKS[command.network ?? 'sandbox'],
        security: command.insecure ? SecurityMode.INSECURE : SecurityMode.SANDBOX,
        secretenv: command.secretEnv?.map(({ id, name, optional }) => ({ ID: id, name, optional })),
        cdiDevices: command.devices?.slice(),
      },
    }),
  };
  return { vertex, outputs: kept.map((mount) => mount.target) };
}

/** The order is part of the cache key: filesystems by target, then secrets and sockets as written. */
function inDockersOrder(mounts: readonly Mount[]): Mount[] {
  const filesystems = mounts.filter(({ kind }) => kind !== 'secret' && kind !== 'ssh');
  return [
    ...filesystems.sort((a, b) => compareBytes(a.target, b.target)),
    ...mounts.filter(({ kind }) => kind === 'secret'),
    ...mounts.filter(({ kind }) => kind === 'ssh'),
  ];
}

function inputOf(mount: Mount): Output | undefined {
  return 'from' in mount ? mount.from.output : undefined;
}

function encodeMount(mount: Mount, slots: InputSlots, output: bigint): MessageInitShape<typeof MountSchema> {
  const place = { input: slots.of(inputOf(mount)), dest: mount.target, output };
  switch (mount.kind) {
    case 'bind': {
      const chosen = mount.keyByContent ? MountContentCache.ON : MountContentCache.OFF;
      const contentCache = mount.keyByContent === undefined ? MountContentCache.DEFAULT : chosen;
      return { ...place, selector: mount.source, readonly: !mount.writes, contentCache };
    }
    case 'cache': {
      const cacheOpt = { ID: mount.id, sharing: SHARING[mount.sharing] };
      return { ...place, mountType: MountType.CACHE, selector: mount.source, readonly: mount.readonly, cacheOpt };
    }
    case 'tmpfs':
      return {
        ...place,
        mountType: MountType.TMPFS,
        readonly: mount.readonly,
        TmpfsOpt: { size: BigInt(mount.size ?? 0) },
      };
    default: {
      const options = { ID: mount.id, uid: mount.uid, gid: mount.gid, mode: mount.mode, optional: mount.optional };
      const served = { input: NONE, dest: mount.target };
      return mount.kind === 'secret'
        ? { ...served, mountType: MountType.SECRET, secretOpt: options }
        : { ...served, mountType: MountType.SSH, SSHOpt: options };
    }
  }
}
