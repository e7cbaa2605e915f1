/** Orders strings by their UTF-8 bytes, as Go does. JavaScript's own order differs beyond U+FFFF. */
export function compareBytes(a: string, b: string): number {
  for (let index = 0; index < a.length && index < b.length; index++) {
    const difference = (a.codePointAt(index) ?? 0) - (b.codePointAt(index) ?? 0);
    if (difference !== 0) return difference;
  }
  return a.length - b.length;
}

/** Maps go on the wire in the order of their keys, so sorting them makes the bytes deterministic. */
export function sortedRecord<T>(entries: Iterable<readonly [string, T | undefined]>): Record<string, T> {
  const defined = [...entries].filter((entry): entry is [string, T] => entry[1] !== undefined);
  return Object.fromEntries(defined.sort(([a], [b]) => compareBytes(a, b)));
}
