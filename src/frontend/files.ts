import type { FileEntry, Files } from '../compile/engine.ts';
import type { Gateway } from '../gateway/gateway.ts';
import { STATUS_CODES, StatusError } from '../gateway/status.ts';
import type { Ref, Stat } from '../gen/gateway_pb.ts';
import type { Marshalled } from '../llb/marshal.ts';
import { excerptDetail } from './report.ts';

/** Well under the 16 MiB that one message may hold. */
const CHUNK = 8 * 1024 * 1024;
/** Bits of Go's FileMode. The special ones are set-user, set-group and sticky. */
const MODE = { folder: 0x8000_0000, link: 0x0800_0000, anyType: 0x8f28_0000, special: 0x00d0_0000 } as const;

interface Accepted {
  /** Its id is empty for the empty filesystem. */
  readonly ref: Ref;
  readonly signal: AbortSignal | undefined;
  noteBuilt(): void;
  /** Sends the graph again, if it was sent without its source map. */
  readonly withSourceMap: (() => Promise<Ref>) | undefined;
}

/** A graph that the engine has accepted. Its steps run when a file is first read, or when it is the build's result. */
export class Solved implements Files {
  private readonly ref: Ref;
  private readonly signal: AbortSignal | undefined;

  constructor(
    private readonly gateway: Gateway,
    readonly graph: Marshalled,
    private readonly accepted: Accepted,
  ) {
    this.ref = accepted.ref;
    this.signal = accepted.signal;
  }

  /** For a result, whose later errors and provenance need the Dockerfile. */
  async finalRef(): Promise<Ref> {
    return this.accepted.withSourceMap?.() ?? this.ref;
  }

  /** Unlike reading a file, this downloads no layer that is only in a cache. */
  async evaluate(): Promise<void> {
    if (!this.ref.id) return;
    await this.gateway.call('evaluate', { Ref: this.ref.id }, this.signal).catch((error: unknown) => {
      // An engine before BuildKit 0.11 runs the steps only for a file.
      if (error instanceof StatusError && error.status.code === STATUS_CODES.unimplemented) return this.list('/');
      throw this.withExcerpt(error);
    });
    this.accepted.noteBuilt();
  }

  private withExcerpt(error: unknown): unknown {
    const source = this.graph.definition.Source;
    if (!(error instanceof StatusError) || error.hasExcerpt || !source) return error;
    const locations = source.locations[error.failedStep ?? '']?.locations ?? [];
    const excerpts = locations.flatMap(({ sourceIndex, ranges }) => {
      const info = source.infos[sourceIndex];
      const lines = ranges.map(({ start, end }) => ({ start: { line: start?.line }, end: { line: end?.line } }));
      return info ? excerptDetail({ name: info.filename, bytes: info.data, definition: info.definition }, lines) : [];
    });
    return new StatusError({ ...error.status, details: [...error.status.details, ...excerpts] });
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

  list(path: string): Promise<FileEntry[] | undefined> {
    return this.unlessMissing(async () => {
      const { entries } = await this.gateway.call('readDir', { Ref: this.ref.id, DirPath: path }, this.signal);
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
      throw this.withExcerpt(error);
    }
  }
}

function isMissingPath(error: unknown): boolean {
  if (!(error instanceof StatusError) || error.failedStep) return false;
  return error.status.code === STATUS_CODES.notFound || /(no such file or|not a) directory$/.test(error.message);
}

function kindOf({ mode }: Stat): FileEntry['kind'] {
  if (mode & MODE.folder) return 'folder';
  if (mode & MODE.link) return 'link';
  return mode & MODE.anyType ? 'other' : 'file';
}
