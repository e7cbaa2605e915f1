export const EXIT_CODES = { failed: 1, usage: 2, unproved: 3 } as const;

/** The command line itself is wrong. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}
