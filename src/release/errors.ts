/** A failure that the user can act on. Its message is complete, so it is printed without a stack. */
export class ReleaseError extends Error {
  override readonly name: string = 'ReleaseError';
}

/** The `code` of a Node system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error ? (error as NodeJS.ErrnoException).code : undefined;
}
