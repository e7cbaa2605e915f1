// Shrinks a 64-bit little-endian ELF program. Node's own image has no `strip`.

const MAGIC = '\x7fELF\x02\x01';
/** Node throws no C++ exception, so these serve only a debugger's backtrace. */
const UNWIND_TABLES = ['.eh_frame', '.eh_frame_hdr'];

interface Extent {
  readonly entry: number;
  readonly start: number;
  readonly end: number;
}

/** Where the header says a table is, and where each of its entries keeps an offset and a size. */
const SEGMENTS = { table: 32, entrySize: 54, count: 56, offset: 8, size: 32 };
const SECTIONS = { table: 40, entrySize: 58, count: 60, offset: 24, size: 32 };
const NAMES_INDEX = 62;

function extents(elf: Buffer, layout: typeof SEGMENTS): Extent[] {
  const word = (at: number): number => Number(elf.readBigUInt64LE(at));
  return Array.from({ length: elf.readUInt16LE(layout.count) }, (_, index) => {
    const entry = word(layout.table) + index * elf.readUInt16LE(layout.entrySize);
    const start = word(entry + layout.offset);
    return { entry, start, end: start + word(entry + layout.size) };
  });
}

/** Blanks the unwind tables, and drops the symbols and the section table, which follow all that is loaded. */
export function stripped(elf: Buffer): Buffer {
  if (elf.toString('latin1', 0, MAGIC.length) !== MAGIC) return elf;
  const sections = extents(elf, SECTIONS);
  const names = sections[elf.readUInt16LE(NAMES_INDEX)]?.start ?? 0;
  for (const { entry, start, end } of sections) {
    const name = names + elf.readUInt32LE(entry);
    if (UNWIND_TABLES.includes(elf.toString('latin1', name, elf.indexOf(0, name)))) elf.fill(0, start, end);
  }
  elf.fill(0, SECTIONS.table, SECTIONS.table + 8).fill(0, SECTIONS.count, NAMES_INDEX + 2);
  return elf.subarray(0, Math.max(...extents(elf, SEGMENTS).map(({ end }) => end)));
}
