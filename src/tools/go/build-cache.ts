const ENTRY = /(?:^|\/)[\da-f]{2}\/[\da-f]{64}-[ad](?:\/|$)/;

/** Go finds an entry of its build cache by content. It reads the time only to delete what has long been unused. */
export function isAgedByItsTool(path: string): boolean {
  return ENTRY.test(path);
}
