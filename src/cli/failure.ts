import { withAdvice } from '../release/advice.ts';
import { codeOf, ReleaseError } from '../release/errors.ts';
import { Interrupted } from '../release/interrupt.ts';
import { BuildError, formatDiagnostic, messageOf } from '../syntax/diagnostic.ts';
import { EXIT_CODES, UsageError } from './exit.ts';

/** Prints why a command failed, and gives the exit code. Only a fault of our own gets a stack trace. */
export function reportFailure(error: unknown): number {
  console.error(describe(error));
  if (error instanceof Interrupted) return error.status;
  return error instanceof UsageError ? EXIT_CODES.usage : EXIT_CODES.failed;
}

function describe(error: unknown): string {
  if (error instanceof UsageError) return `${error.message}\nRun \`dibble --help\`, or \`dibble <command> --help\`.`;
  if (error instanceof Interrupted) return error.message;
  if (error instanceof BuildError) return formatDiagnostic(error);
  if (error instanceof ReleaseError) return withAdvice(error.message);
  if (/^E[A-Z]+$/.test(codeOf(error) ?? '')) return messageOf(error);
  return `Internal error in Dibble. Please report it:\n${(error instanceof Error && error.stack) || messageOf(error)}`;
}
