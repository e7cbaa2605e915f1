// Runs in frontend.Dockerfile: copies the running Node and its libraries into the folder given as the argument.
import { copyFileSync, lutimesSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';

const NODE = 'usr/local/bin/node';

/** Drops what follows the last segment of a 64-bit little-endian ELF file: symbols, which the loader never reads. */
function withoutSymbols(elf: Buffer): Buffer {
  if (elf.toString('latin1', 0, 6) !== '\x7fELF\x02\x01') return elf;
  const [table, entrySize, entries] = [Number(elf.readBigUInt64LE(32)), elf.readUInt16LE(54), elf.readUInt16LE(56)];
  const ends = Array.from({ length: entries }, (_, index) => table + index * entrySize).map((entry) =>
    Number(elf.readBigUInt64LE(entry + 8) + elf.readBigUInt64LE(entry + 32)),
  );
  // The header's link to the section table, and that table's size, would point past the new end.
  return elf
    .fill(0, 40, 48)
    .fill(0, 60, 64)
    .subarray(0, Math.max(...ends));
}

function assemble(root: string): void {
  const place = (path: string): string => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  };
  writeFileSync(place(NODE), withoutSymbols(readFileSync(process.execPath)), { mode: 0o755 });
  const { sharedObjects } = process.report.getReport() as { sharedObjects: string[] };
  for (const library of sharedObjects.filter(isAbsolute)) copyFileSync(library, place(library));
  // With fixed times the layer has one digest for each Node, so an upgrade of Dibble does not pull it again.
  for (const path of readdirSync(root, { recursive: true, encoding: 'utf8' })) lutimesSync(join(root, path), 0, 0);
}

assemble(process.argv[2] ?? 'runtime');
