import type { FromNode } from '../ast.ts';
import { parseFlags } from '../flags.ts';
import { quote } from '../go-text.ts';
import type { Statement } from '../statement.ts';
import { splitAtBlanks, syntaxError } from './arguments.ts';

export function parseFrom(statement: Statement): FromNode {
  const words = splitAtBlanks(statement.rest);
  const [base, as, name] = words;
  if (base === undefined || (words.length > 1 && (words.length !== 3 || as?.toLowerCase() !== 'as'))) {
    throw syntaxError('FROM requires either one or three arguments');
  }
  if (name !== undefined && !/^[a-z][a-z0-9_.-]*$/i.test(name)) {
    throw syntaxError(
      `invalid name for build stage: ${quote(name)}, name can't start with a number or contain symbols`,
    );
  }
  const { platform } = parseFlags(statement.flags, { platform: 'string' });
  return { kind: 'from', statement, base, platform: platform || undefined, name: name?.toLowerCase() };
}
