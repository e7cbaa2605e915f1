import type { CommandLine } from '../ast.ts';
import { BuildError } from '../diagnostic.ts';
import { BLANKS, parseJsonArguments, type Statement } from '../statement.ts';

export function syntaxError(message: string): BuildError {
  return new BuildError('syntax', message);
}

export function needsArguments({ keyword }: Statement, howMany: 'at least one' | 'exactly one'): BuildError {
  return syntaxError(`${keyword.toUpperCase()} requires ${howMany} argument`);
}

export function splitAtBlanks(rest: string): string[] {
  return rest === '' ? [] : rest.split(BLANKS);
}

/** A JSON array, or else words between blanks. Quotes do not hold those words together. */
export function parseList({ rest, span }: Statement): string[] {
  return parseJsonArguments(rest, span) ?? splitAtBlanks(rest);
}

export function parseCommandLine(text: string, { span }: Statement): CommandLine {
  const args = parseJsonArguments(text, span);
  return args ? { form: 'exec', args } : { form: 'shell', text };
}
