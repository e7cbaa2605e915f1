// The numbers and the deltas in a git pack.

/** In a number, each byte gives seven bits, and its top bit says that more follow. */
const MORE = 0x80;
const DEFAULT_COPY_BYTES = 0x10000;

export class ByteReader {
  position = 0;

  constructor(private readonly bytes: Buffer) {}

  byte(): number {
    return this.bytes.readUInt8(this.position++);
  }

  take(length: number): Buffer {
    this.position += length;
    return this.bytes.subarray(this.position - length, this.position);
  }

  /** The low bits come first. */
  size(): number {
    const byte = this.byte();
    return byte & MORE ? byte - MORE + this.size() * MORE : byte;
  }

  /** The high bits come first, and no value can be written in two ways. */
  distance(): number {
    let value = -1;
    for (let byte = MORE; byte & MORE; ) {
      byte = this.byte();
      value = (value + 1) * MORE + (byte % MORE);
    }
    return value;
  }

  /** Only the bytes that `mask` has a bit for are there. */
  sparse(mask: number): number {
    let value = 0;
    for (let place = 0; mask >> place; place++) if (mask & (1 << place)) value += this.byte() * 256 ** place;
    return value;
  }
}

export function applyDelta(base: Buffer, delta: Buffer): Buffer {
  const reader = new ByteReader(delta);
  const [baseSize, size] = [reader.size(), reader.size()];
  const parts: Buffer[] = [];
  while (reader.position < delta.length) {
    const command = reader.byte();
    if (command & MORE) {
      const start = reader.sparse(command & 15);
      parts.push(base.subarray(start, start + (reader.sparse((command >> 4) & 7) || DEFAULT_COPY_BYTES)));
    } else parts.push(reader.take(command));
  }
  const result = Buffer.concat(parts);
  if (base.length !== baseSize || result.length !== size) throw new Error('a delta does not fit its base');
  return result;
}
