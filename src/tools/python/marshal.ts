// The code in a .pyc has more than one spelling. Python marks an object as shared, and a text as interned, by what else
// its process holds. So one file compiled alone, and compiled after others, may give other bytes.
import { BYTECODE_HEADER_BYTES, MAGIC } from './bytecode.ts';

const IS_SHARED = 0x80;
/** By type, the bytes that follow. */
const FIXED_SIZES: Readonly<Record<string, number>> = { N: 0, F: 0, T: 0, S: 0, '.': 0, i: 4, g: 8, y: 16 };
/** No real file comes near this by writing out what it shares. */
const MOST_GROWTH = 16;

/** One spelling of all that follows the header. Gives undefined for a file that it cannot read to its end. */
export function plainCodeOf(file: Buffer): Buffer | undefined {
  try {
    const magic = file.readUInt16LE(0);
    if (magic < MAGIC.firstWithPositionalOnly || magic >= MAGIC.firstOfPython2) return undefined;
    return new Speller(file, magic >= MAGIC.firstWithExceptionTable).spellAll();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** Copies Python's marshal format, with each shared object written out and one type for each kind of text and tuple. */
class Speller {
  private readonly output: Buffer;
  private read = BYTECODE_HEADER_BYTES;
  private written = 0;
  /** Where each shared object lies in the output. One that is not finished has no end. */
  private readonly shared: { readonly start: number; end?: number }[] = [];

  constructor(
    private readonly input: Buffer,
    private readonly hasExceptionTable: boolean,
  ) {
    this.output = Buffer.allocUnsafe(input.length * MOST_GROWTH);
  }

  spellAll(): Buffer | undefined {
    this.spellObjects(1);
    return this.read === this.input.length ? this.output.subarray(0, this.written) : undefined;
  }

  private spellObjects(count: number): void {
    for (let left = count; left > 0; left--) {
      const byte = this.readNumber(1);
      const place: Speller['shared'][number] = { start: this.written };
      if (byte & IS_SHARED) this.shared.push(place);
      this.spell(String.fromCharCode(byte & ~IS_SHARED));
      place.end = this.written;
    }
  }

  private spell(type: string): void {
    const size = FIXED_SIZES[type];
    if (size !== undefined) {
      this.writeHead(type, size);
      this.copy(size);
    } else if (type === 'r') {
      const { start = 0, end } = this.shared[this.readNumber(4)] ?? {};
      if (end === undefined) throw new RangeError('a reference to nothing');
      this.append(this.output, start, end);
    } else if ('tuaAzZ'.includes(type)) this.copy(this.writeHead('u', this.readNumber('zZ'.includes(type) ? 1 : 4)));
    else if (type === 's') this.copy(this.writeHead(type, this.readNumber(4)));
    // The length of a long number counts digits of two bytes, and has its sign.
    else if (type === 'l') this.copy(2 * Math.abs(this.writeHead(type, this.readNumber(4)) | 0));
    else if ('()'.includes(type)) this.spellObjects(this.writeHead('(', this.readNumber(type === ')' ? 1 : 4)));
    else if (type === '>') this.spellObjects(this.writeHead(type, this.readNumber(4)));
    else if (type === ':') this.spellObjects(this.writeHead(type, 3));
    else if (type === 'c') this.spellCode();
    else throw new RangeError('a type that no code has');
  }

  /** Its counts and flags, its instructions and names, its first line, and its tables. */
  private spellCode(): void {
    this.copy(this.writeHead('c', this.hasExceptionTable ? 20 : 24));
    this.spellObjects(8);
    this.copy(4);
    this.spellObjects(this.hasExceptionTable ? 2 : 1);
  }

  private readNumber(bytes: number): number {
    this.read += bytes;
    return this.input.readUIntLE(this.read - bytes, bytes);
  }

  private writeHead(type: string, length: number): number {
    this.written = this.output.writeUInt32LE(length, this.output.writeUInt8(type.charCodeAt(0), this.written));
    return length;
  }

  private copy(bytes: number): void {
    this.read += bytes;
    this.append(this.input, this.read - bytes, this.read);
  }

  private append(source: Buffer, start: number, end: number): void {
    if (source.copy(this.output, this.written, start, end) < end - start) throw new RangeError('no room or no more');
    this.written += end - start;
  }
}
