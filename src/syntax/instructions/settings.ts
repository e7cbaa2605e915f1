import type { ListNode, ValueNode } from '../ast.ts';
import { parseFlags } from '../flags.ts';
import { withHeredocs } from '../heredoc.ts';
import { type Statement, splitFirstWord } from '../statement.ts';
import { needsArguments, parseList, splitAtBlanks, syntaxError } from './arguments.ts';

export function parseSetting(kind: Exclude<ValueNode['kind'], 'onbuild'>, statement: Statement): ValueNode {
  if (statement.rest === '') throw needsArguments(statement, 'exactly one');
  // Docker lets any flag pass on STOPSIGNAL, as it does on ARG.
  if (kind !== 'stopsignal') parseFlags(statement.flags, {});
  return { kind, statement, value: statement.rest };
}

export function parseExpose(statement: Statement): ListNode {
  if (statement.rest === '') throw needsArguments(statement, 'at least one');
  parseFlags(statement.flags, {});
  // Docker sorts the words before it expands them, and that order shows in the history.
  return { kind: 'expose', statement, values: splitAtBlanks(statement.rest).sort() };
}

export function parseVolume(statement: Statement): ListNode {
  const values = parseList(statement).map((value) => value.trim());
  if (values.length === 0) throw needsArguments(statement, 'at least one');
  parseFlags(statement.flags, {});
  if (values.includes('')) throw syntaxError('VOLUME specified can not be an empty string');
  return { kind: 'volume', statement, values };
}

/** The trigger stays text until an image is built on this one. */
export function parseOnbuild(statement: Statement): ValueNode {
  if (statement.rest === '') throw needsArguments(statement, 'at least one');
  parseFlags(statement.flags, {});
  const trigger = splitFirstWord(statement.rest)[0].toUpperCase();
  if (trigger === 'ONBUILD') throw syntaxError("Chaining ONBUILD via `ONBUILD ONBUILD` isn't allowed");
  if (trigger === 'FROM' || trigger === 'MAINTAINER')
    throw syntaxError(`${trigger} isn't allowed as an ONBUILD trigger`);
  return {
    kind: 'onbuild',
    statement,
    value: withHeredocs(statement.text.replace(/^\s*onbuild\s*/i, ''), statement.heredocs),
  };
}
