// Reads single objects from git's packs. isomorphic-git would load and hash a whole pack for one, and fails past 2 GiB.
import { existsSync, fstatSync, openSync, readdirSync, readFileSync, readSync } from 'node:fs';
import { inflateSync } from 'node:zlib';
import { applyDelta, ByteReader } from './pack-bytes.ts';

export interface GitObject {
  readonly type: string;
  readonly content: Buffer;
}

const TYPES = [undefined, 'commit', 'tree', 'blob', 'tag'];
const DELTA = { onOffset: 6, onId: 7 } as const;
const ID_BYTES = 20;
const INDEX_V2 = 'ff744f6300000002';
const FAN_OUT = 8;
const IDS = FAN_OUT + 256 * 4;
const IS_LONG = 2 ** 31;
const LONGEST_HEAD = 64;
/** Objects of one folder share their bases. */
const MOST_KEPT_BYTES = 16 * 1024 * 1024;

/** As in git itself, zlib's checksum guards each object. */
class Pack {
  private readonly index: Buffer;
  private readonly file: number;
  private readonly kept = new Map<number, GitObject>();
  private keptBytes = 0;

  constructor(private readonly path: string) {
    this.index = readFileSync(path.replace(/pack$/, 'idx'));
    if (this.index.toString('hex', 0, FAN_OUT) !== INDEX_V2) throw new Error(`${path} has no index of version 2`);
    this.file = openSync(path, 'r');
  }

  /** An index has the sorted ids, then their checksums, their offsets, and the offsets that need 64 bits. */
  offsetOf(id: Buffer): number | undefined {
    const { index } = this;
    const count = index.readUInt32BE(IDS - 4);
    for (let [low, high] = [0, count]; low < high; ) {
      const middle = (low + high) >>> 1;
      const order = id.compare(index, IDS + middle * ID_BYTES, IDS + (middle + 1) * ID_BYTES);
      if (order < 0) high = middle;
      else if (order > 0) low = middle + 1;
      else {
        const offsets = IDS + count * (ID_BYTES + 4);
        const short = index.readUInt32BE(offsets + middle * 4);
        return short < IS_LONG ? short : Number(index.readBigUInt64BE(offsets + count * 4 + (short - IS_LONG) * 8));
      }
    }
    return undefined;
  }

  objectAt(offset: number): GitObject {
    const object = this.kept.get(offset) ?? this.unpack(offset);
    if (!this.kept.has(offset)) this.keptBytes += object.content.length;
    this.kept.set(offset, object);
    if (this.keptBytes > MOST_KEPT_BYTES) {
      this.kept.clear();
      this.keptBytes = 0;
    }
    return object;
  }

  private unpack(offset: number): GitObject {
    const head = new ByteReader(this.bytesAt(offset, LONGEST_HEAD));
    const first = head.byte();
    const kind = (first >> 4) & 7;
    const size = (first & 15) + (first & 0x80 ? head.size() * 16 : 0);
    const base =
      kind === DELTA.onOffset ? offset - head.distance() : kind === DELTA.onId && this.offsetOf(head.take(ID_BYTES));
    // The packed length is not stored. zlib stops at its end, and adds at most a seventh to what it cannot shrink.
    const content = inflateSync(this.bytesAt(offset + head.position, size + Math.ceil(size / 7) + LONGEST_HEAD));
    const type = TYPES[kind];
    if (type) return { type, content };
    if (!base) throw new Error(`${this.path} is damaged at byte ${offset}`);
    const source = this.objectAt(base);
    return { type: source.type, content: applyDelta(source.content, content) };
  }

  private bytesAt(offset: number, most: number): Buffer {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(most, fstatSync(this.file).size - offset)));
    return bytes.subarray(0, readSync(this.file, bytes, 0, bytes.length, offset));
  }
}

export class Packs {
  private readonly packs: readonly Pack[];

  /** `objects` is the folder of that name in a `.git`. */
  constructor(objects: string) {
    const folder = `${objects}/pack`;
    const indexes = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.idx')) : [];
    const paths = indexes.map((name) => `${folder}/${name.replace(/idx$/, 'pack')}`);
    this.packs = paths.filter(existsSync).map((path) => new Pack(path));
  }

  read(id: string): GitObject | undefined {
    for (const pack of this.packs) {
      const offset = pack.offsetOf(Buffer.from(id, 'hex'));
      if (offset !== undefined) return pack.objectAt(offset);
    }
    return undefined;
  }
}
