// Reads a layer's tar. The tar packages decode pax records as UTF-8, which loses odd names and file capabilities.
import { keepStrayBytes } from '../../base/stray-bytes.ts';

export interface TarHeader {
  readonly name: string;
  /** The tar format's own character, such as `0` for a file. */
  readonly typeFlag: string;
  /** Of the content that follows. */
  readonly size: number;
  readonly mode: number;
  readonly owner: string;
  readonly linkName: string;
  readonly device: string;
  /** The value of `security.capability`, in hex. */
  readonly capability: string;
}

/** Takes one entry's content, piece by piece. */
export interface ContentSink {
  write(bytes: Buffer): void;
  end(): void;
}

const BLOCK = 512;
const PAX_RECORDS = 'x';
const PAX_GLOBALS = 'g';
/** GNU's entries for a long name, and the pax record that each stands for. */
const GNU_RECORDS: Readonly<Record<string, string>> = { L: 'path', K: 'linkpath' };
const TYPES_WITHOUT_CONTENT = '123456';
const CAPABILITY_RECORD = 'SCHILY.xattr.security.capability';

export async function readTar(
  chunks: AsyncIterable<Buffer>,
  onEntry: (header: TarHeader) => ContentSink,
): Promise<void> {
  const reader = new TarReader(onEntry);
  for await (const chunk of chunks) reader.write(chunk);
  if (reader.isInsideEntry) throw new Error('its tar ends inside an entry');
}

class TarReader {
  private readonly block = Buffer.alloc(BLOCK);
  private blockLength = 0;
  private contentLeft = 0;
  private paddingLeft = 0;
  private sink: ContentSink | undefined;
  /** What overrides the next header. Values hold one byte in each character. */
  private readonly records = new Map<string, string>();

  constructor(private readonly onEntry: (header: TarHeader) => ContentSink) {}

  get isInsideEntry(): boolean {
    return this.contentLeft > 0 || this.blockLength > 0;
  }

  write(chunk: Buffer): void {
    for (let offset = 0; offset < chunk.length; ) {
      const wanted = this.contentLeft || this.paddingLeft || BLOCK - this.blockLength;
      const piece = chunk.subarray(offset, offset + wanted);
      offset += piece.length;
      if (this.contentLeft > 0) {
        this.contentLeft -= piece.length;
        this.sink?.write(piece);
        if (this.contentLeft === 0) this.sink?.end();
      } else if (this.paddingLeft > 0) {
        this.paddingLeft -= piece.length;
      } else {
        this.blockLength += piece.copy(this.block, this.blockLength);
        if (this.blockLength === BLOCK) this.startEntry();
      }
    }
  }

  private startEntry(): void {
    this.blockLength = 0;
    // Blocks of zeros end the archive.
    if (this.block[0] === 0 && this.block.every((byte) => byte === 0)) return;
    const typeFlag = this.text(156, 1) || '0';
    const isExtension = typeFlag === PAX_RECORDS || typeFlag === PAX_GLOBALS || typeFlag in GNU_RECORDS;
    const size = Number((!isExtension && this.records.get('size')) || this.number(124, 12));
    if (!Number.isSafeInteger(size) || size < 0) throw new Error('its tar has a damaged header');
    this.contentLeft = TYPES_WITHOUT_CONTENT.includes(typeFlag) ? 0 : size;
    this.paddingLeft = (BLOCK - (this.contentLeft % BLOCK)) % BLOCK;
    this.sink = isExtension ? this.extensionSink(typeFlag) : this.onEntry(this.takeHeader(typeFlag));
    if (this.contentLeft === 0) this.sink.end();
  }

  private takeHeader(typeFlag: string): TarHeader {
    const { records } = this;
    const prefix = this.text(257, 6) === 'ustar' ? this.text(345, 155) : '';
    const header = {
      name: decodeName(records.get('path') ?? (prefix && `${prefix}/`) + this.text(0, 100)),
      typeFlag,
      size: this.contentLeft,
      mode: this.number(100, 8) & 0o7777,
      owner: `${records.get('uid') ?? this.number(108, 8)}:${records.get('gid') ?? this.number(116, 8)}`,
      linkName: decodeName(records.get('linkpath') ?? this.text(157, 100)),
      device: `${this.number(329, 8)}:${this.number(337, 8)}`,
      capability: Buffer.from(records.get(CAPABILITY_RECORD) ?? '', 'latin1').toString('hex'),
    };
    records.clear();
    return header;
  }

  private extensionSink(typeFlag: string): ContentSink {
    let content = '';
    return {
      write: (bytes) => {
        content += bytes.toString('latin1');
      },
      end: () => {
        const gnuRecord = GNU_RECORDS[typeFlag];
        if (gnuRecord) this.records.set(gnuRecord, content.replace(/\0.*/s, ''));
        else if (typeFlag === PAX_RECORDS) for (const [key, value] of paxRecords(content)) this.records.set(key, value);
      },
    };
  }

  private text(offset: number, length: number): string {
    const nul = this.block.indexOf(0, offset);
    return this.block.toString('latin1', offset, nul < 0 ? offset + length : Math.min(nul, offset + length));
  }

  /** In octal digits, or in base 256 if the first bit is set. */
  private number(offset: number, length: number): number {
    if (this.block.readUInt8(offset) < 0x80) return Number.parseInt(this.text(offset, length).trim() || '0', 8);
    return this.block.subarray(offset + 1, offset + length).reduce((value, byte) => value * 256 + byte, 0);
  }
}

/** Each record is `<length> <key>=<value>\n`. */
function* paxRecords(content: string): Generator<[key: string, value: string]> {
  for (let rest = content; rest; ) {
    const [head, length, key] = /^(\d+) ([^=]+)=/.exec(rest) ?? [];
    if (!head || !key || Number(length) <= head.length) throw new Error('its tar has a damaged pax record');
    yield [key, rest.slice(head.length, Number(length) - 1)];
    rest = rest.slice(Number(length));
  }
}

function decodeName(bytes: string): string {
  return /[\x80-\xff]/.test(bytes) ? keepStrayBytes(Buffer.from(bytes, 'latin1')) : bytes;
}
