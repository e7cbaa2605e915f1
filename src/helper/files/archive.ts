// Many files in one, which is quicker to write and to delete than a tree. Each has a length, a header and its content.
import * as fs from 'node:fs';

const LENGTH_BYTES = 4;
const BUFFER_BYTES = 1 << 18;

/** `size` is that of the content which follows. */
interface Sized {
  readonly size: number;
}

export class ArchiveWriter<Header extends Sized> {
  private readonly descriptor: number;
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private filled = 0;

  constructor(path: string) {
    this.descriptor = fs.openSync(path, 'w');
  }

  add(header: Header, content: Iterable<Uint8Array>): void {
    this.writeHeader(header);
    for (const chunk of content) this.write(chunk);
  }

  /** Only an archive that was sealed can be read to its end. */
  seal(): void {
    this.writeHeader(null);
    this.flush();
    fs.closeSync(this.descriptor);
  }

  private writeHeader(header: Header | null): void {
    const bytes = Buffer.from(' '.repeat(LENGTH_BYTES) + JSON.stringify(header));
    bytes.writeUInt32BE(bytes.length - LENGTH_BYTES);
    this.write(bytes);
  }

  private write(bytes: Uint8Array): void {
    if (this.filled + bytes.length > BUFFER_BYTES) this.flush();
    if (bytes.length > BUFFER_BYTES) {
      fs.writeFileSync(this.descriptor, bytes);
      return;
    }
    this.buffer.set(bytes, this.filled);
    this.filled += bytes.length;
  }

  private flush(): void {
    fs.writeFileSync(this.descriptor, this.buffer.subarray(0, this.filled));
    this.filled = 0;
  }
}

/** Each content must be read to its end before the next header is asked for, and each chunk is good until the next. */
export function* readArchive<Header extends Sized>(descriptor: number): Generator<[Header, Iterable<Buffer>]> {
  const buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  let [start, end] = [0, 0];

  function* take(size: number): Generator<Buffer> {
    for (let left = size; left > 0; ) {
      if (start === end) [start, end] = [0, fs.readSync(descriptor, buffer, 0, BUFFER_BYTES, null)];
      if (end === 0) throw new Error('an archive is cut short');
      const length = Math.min(left, end - start);
      start += length;
      left -= length;
      yield buffer.subarray(start - length, start);
    }
  }
  const takeWhole = (size: number): Buffer => Buffer.concat(Array.from(take(size), (chunk) => Buffer.from(chunk)));

  for (;;) {
    const header: Header | null = JSON.parse(takeWhole(takeWhole(LENGTH_BYTES).readUInt32BE()).toString());
    if (!header) return;
    yield [header, take(header.size)];
  }
}
