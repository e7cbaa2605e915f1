import { type FileEntry, type Files, UnlistableFolder } from '../compile/engine.ts';
import type { Gateway } from '../gateway/gateway.ts';
import { STATUS_CODES, StatusError } from '../gateway/status.ts';
import type { Ref, Stat } from '../gen/gateway_pb.ts';
import type { Marshalled } from '../llb/marshal.ts';

/** Well under the 16 MiB that one message may hold. */
const CHUNK = 8 * 1024 * 1024;
/** Bits of Go's FileMode. The special ones are set-user, set-group and sticky. */
const MODE = { folder: 0x8000_0000, link: 0x0800_0000, anyType: 0x8f28_0000, special: 0x00d0_0000 } as const;

interface Accepted {
  /** Its id is empty for the empty filesystem. */
  readonly ref: Ref;
  readonly signal: AbortSignal | undefined;
  noteBuilt(): void;
}

/** A graph that the engine has accepted. Its steps run when a file is first read, or when it is the build's result. */
export class Solved implements Files {
  readonly ref: Ref;
  private readonly signal: AbortSignal | undefined;

  constructor(
    private readonly gateway: Gateway,
    readonly graph: Marshalled,
    private readonly accepted: Accepted,
  ) {
    this.ref = accepted.ref;
    this.signal = accepted.signal;
  }

  /** Unlike reading a file, this downloads no layer that is only in a cache. */
  async evaluate(): Promise<void> {
    if (!this.ref.id) return;
    await this.gateway.call('evaluate', { Ref: this.ref.id }, this.signal).catch((error: unknown) => {
      // An engine before BuildKit 0.11 runs the steps only for a file.
      if (error instanceof StatusError && error.status.code === STATUS_CODES.unimplemented) return this.isFolder('/');
      throw error;
    });
    this.accepted.noteBuilt();
  }

  read(path: string, most: number = Number.POSITIVE_INFINITY): Promise<Uint8Array | undefined> {
    return this.unlessMissing(async () => {
      const chunks: Uint8Array[] = [];
      for (let offset = 0; offset < most; offset += CHUNK) {
        const Range = { Offset: BigInt(offset), Length: BigInt(Math.min(CHUNK, most - offset)) };
        const { Data } = await this.gateway.call('readFile', { Ref: this.ref.id, FilePath: path, Range }, this.signal);
        chunks.push(Data);
        if (Data.length < CHUNK) break;
      }
      return Buffer.concat(chunks);
    });
  }

  async isFolder(path: string): Promise<boolean> {
    const found = await this.unlessMissing(() =>
      this.gateway.call('statFile', { Ref: this.ref.id, Path: path }, this.signal),
    );
    return found?.stat !== undefined && kindOf(found.stat) === 'folder';
  }

  list(path: string): Promise<FileEntry[] | undefined> {
    return this.unlessMissing(async () => {
      const { entries } = await this.gateway
        .call('readDir', { Ref: this.ref.id, DirPath: path }, this.signal)
        .catch((error: unknown) => {
          throw isPastLimits(error) ? new UnlistableFolder(path, error) : error;
        });
      return entries.map((stat) => ({
        name: stat.path,
        kind: kindOf(stat),
        target: kindOf(stat) === 'link' ? stat.linkname : undefined,
        size: Number(stat.size),
        mode: stat.mode & 0o777,
        owner: `${stat.uid}:${stat.gid}`,
        isPlain: (stat.mode & MODE.special) === 0 && Object.keys(stat.xattrs).length === 0,
        time: Number(stat.modTime / 1_000_000n) / 1000,
      }));
    });
  }

  private async unlessMissing<T>(read: () => Promise<T>): Promise<T | undefined> {
    try {
      const found = this.ref.id ? await read() : undefined;
      this.accepted.noteBuilt();
      return found;
    } catch (error) {
      if (isMissingPath(error)) return undefined;
      throw error;
    }
  }
}

function isMissingPath(error: unknown): boolean {
  if (!(error instanceof StatusError) || error.failedStep) return false;
  return error.status.code === STATUS_CODES.notFound || /(no such file or|not a) directory$/.test(error.message);
}

/** The reply is over 16 MiB, or has a name that is not UTF-8, which one side or the other refuses. */
function isPastLimits(error: unknown): boolean {
  if (!(error instanceof StatusError)) return true;
  const { code } = error.status;
  return !error.failedStep && (code === STATUS_CODES.tooLarge || code === STATUS_CODES.internal);
}

function kindOf({ mode }: Stat): FileEntry['kind'] {
  if (mode & MODE.folder) return 'folder';
  if (mode & MODE.link) return 'link';
  return mode & MODE.anyType ? 'other' : 'file';
}
