// A failed step's error comes in a trailer, with its command, its variables and the Dockerfile. Node drops the connection
// over a field of 64 kB, and has no setting for that. So long values are taken out of the stream, and a ticket goes on.
import type { Decoder } from 'hpack.js';

/** A frame starts with its length in 3 bytes, its type, its flags, and its stream in 4 bytes. */
const FRAME = { lengthBytes: 3, typeAt: 3, flagsAt: 4, headBytes: 9 } as const;
const TYPES = { headers: 1, continuation: 9 } as const;
const END_HEADERS = 4;
/** A longer value does not fit the table that both sides keep of earlier fields, so no later frame can refer to it. */
const LONGEST_PASSED_BYTES = 4096;

export class LongFields {
  private readonly values = new Map<string, string>();

  /** Gives what a ticket stands for, and undefined for any other text. */
  redeem(ticket: string): string | undefined {
    return this.values.get(ticket);
  }

  /** Passes on the engine's frames. Headers that needed several become one. */
  async *takeFrom(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let rest: Buffer = Buffer.alloc(0);
    let unfinished: Buffer[] = [];
    for await (const chunk of chunks) {
      rest = Buffer.concat([rest, chunk]);
      const passed: Buffer[] = [];
      for (let frame = firstFrame(rest); frame; frame = firstFrame(rest)) {
        rest = rest.subarray(frame.length);
        const [type, endsHeaders] = [frame[FRAME.typeAt], frame.readUInt8(FRAME.flagsAt) & END_HEADERS];
        if (type !== TYPES.continuation && (type !== TYPES.headers || endsHeaders)) passed.push(frame);
        else if (!endsHeaders) unfinished.push(frame);
        else {
          passed.push(await this.joined([...unfinished, frame]));
          unfinished = [];
        }
      }
      yield Buffer.concat(passed);
    }
  }

  private async joined(frames: readonly Buffer[]): Promise<Buffer> {
    const block = Buffer.concat(frames.map((frame) => frame.subarray(FRAME.headBytes)));
    const decoder = (await import('hpack.js')).default.decoder.create();
    decoder.push(block);
    const position = (): number => block.length - decoder.buffer.size;
    const parts: Buffer[] = [];
    while (!decoder.isEmpty()) {
      const start = position();
      const hasValue = skipToValue(decoder);
      const valueStart = position();
      const value = hasValue ? Buffer.from(decoder.decodeStr()) : Buffer.alloc(0);
      if (value.length <= LONGEST_PASSED_BYTES) parts.push(block.subarray(start, position()));
      else parts.push(block.subarray(start, valueStart), this.ticketFor(value));
    }
    const frame = Buffer.concat([(frames[0] as Buffer).subarray(0, FRAME.headBytes), ...parts]);
    frame.writeUIntBE(frame.length - FRAME.headBytes, 0, FRAME.lengthBytes);
    frame.writeUInt8(frame.readUInt8(FRAME.flagsAt) | END_HEADERS, FRAME.flagsAt);
    return frame;
  }

  /** As HPACK writes a string. It is also valid base64, as the value of a binary field must be. */
  private ticketFor(value: Buffer): Buffer {
    const ticket = `longField${String(this.values.size).padStart(7, '0')}`;
    this.values.set(ticket, value.toString());
    return Buffer.concat([Buffer.of(ticket.length), Buffer.from(ticket)]);
  }
}

function firstFrame(bytes: Buffer): Buffer | undefined {
  if (bytes.length < FRAME.headBytes) return undefined;
  const length = FRAME.headBytes + bytes.readUIntBE(0, FRAME.lengthBytes);
  return length <= bytes.length ? bytes.subarray(0, length) : undefined;
}

/** The first bits of a field say what follows (RFC 7541, section 6). 1 and 001 start a number alone. */
function skipToValue(decoder: Decoder): boolean {
  let zeros = 0;
  while (zeros < 4 && !decoder.decodeBit()) zeros++;
  const index = decoder.decodeInt();
  if (zeros === 0 || zeros === 2) return false;
  if (index === 0) decoder.decodeStr();
  return true;
}
