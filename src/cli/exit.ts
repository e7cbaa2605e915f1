export const EXIT_CODES = { failed: 1, usage: 2 } as const;

/** The command line itself is wrong. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

/** Goes by the name, as main.ts and the commands are bundled apart, each with its own copy of the class. */
export function isUsageError(error: unknown): error is UsageError {
  return (error as Error | undefined)?.name === 'UsageError';
}
