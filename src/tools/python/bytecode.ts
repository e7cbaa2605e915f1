// A .pyc holds the time of its source, and Python uses it only while the two agree: https://peps.python.org/pep-0552/

export const BYTECODE_FOLDER = '__pycache__';
export const BYTECODE_HEADER_BYTES = 16;
/** The numbers that start a .pyc of Python 3.7, 3.8 and 3.11. Python 2 has numbers above all of Python 3's. */
export const MAGIC = {
  firstWithFlags: 3392,
  firstWithPositionalOnly: 3413,
  firstWithExceptionTable: 3495,
  firstOfPython2: 20_000,
} as const;

export function isBytecode(path: string): boolean {
  return path.endsWith('.pyc') || path.endsWith('.pyo');
}

/** Where the header has its source's time, in four bytes. Undefined if it has a hash instead, or is no header. */
export function placeOfSourceTime(header: Buffer): number | undefined {
  if (header.length < BYTECODE_HEADER_BYTES || header.toString('latin1', 2, 4) !== '\r\n') return undefined;
  const magic = header.readUInt16LE(0);
  if (magic < MAGIC.firstWithFlags || magic >= MAGIC.firstOfPython2) return 4;
  return header.readUInt32LE(4) === 0 ? 8 : undefined;
}

/** `a.py` has `__pycache__/a.cpython-313.pyc` and `__pycache__/a.cpython-313.opt-1.pyc`, or in Python 2, `a.pyc`. */
export function sourceOfBytecode(path: string): string {
  const [, folder, stem] = /^(.*)\/__pycache__\/([^/]+?)\.(?:cpython|pypy|graalpy)[^/]*$/s.exec(path) ?? [];
  return stem === undefined ? path.slice(0, -1) : `${folder}/${stem}.py`;
}
