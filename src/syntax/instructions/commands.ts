import type { CommandNode, HealthcheckNode, ListNode } from '../ast.ts';
import { MILLISECOND, parseDuration } from '../duration.ts';
import { parseFlags } from '../flags.ts';
import { invalidSyntax, quote } from '../go-text.ts';
import { type Statement, splitFirstWord } from '../statement.ts';
import { needsArguments, parseCommandLine, syntaxError } from './arguments.ts';

export function parseCommand(kind: CommandNode['kind'], statement: Statement): CommandNode {
  parseFlags(statement.flags, {});
  return { kind, statement, command: parseCommandLine(statement.rest, statement) };
}

export function parseShell(statement: Statement): ListNode {
  parseFlags(statement.flags, {});
  const command = parseCommandLine(statement.rest, statement);
  if (command.form === 'shell' && command.text) throw syntaxError('SHELL requires the arguments to be in JSON form');
  if (command.form === 'shell' || command.args.length === 0) throw needsArguments(statement, 'at least one');
  return { kind: 'shell', statement, values: command.args };
}

export function parseHealthcheck(statement: Statement): HealthcheckNode {
  const [word, rest] = splitFirstWord(statement.rest);
  const type = word.toUpperCase();
  if (type === '') throw needsArguments(statement, 'at least one');
  if (type === 'NONE' && rest) throw syntaxError('HEALTHCHECK NONE takes no arguments');
  const flags = parseFlags(type === 'NONE' ? [] : statement.flags, {
    interval: 'string',
    timeout: 'string',
    'start-period': 'string',
    'start-interval': 'string',
    retries: 'string',
  });
  return {
    kind: 'healthcheck',
    statement,
    test: type === 'NONE' ? [type] : parseTest(type, rest, statement),
    interval: parseInterval('interval', flags.interval),
    timeout: parseInterval('timeout', flags.timeout),
    startPeriod: parseInterval('start-period', flags['start-period']),
    startInterval: parseInterval('start-interval', flags['start-interval']),
    retries: parseRetries(flags.retries || '0'),
  };
}

function parseTest(type: string, rest: string, statement: Statement): string[] {
  if (type !== 'CMD') throw syntaxError(`Unknown type ${quote(type)} in HEALTHCHECK (try CMD)`);
  const command = parseCommandLine(rest, statement);
  const test = command.form === 'exec' ? ['CMD', ...command.args] : ['CMD-SHELL', command.text];
  if (rest === '' || test.length === 1) throw syntaxError('Missing command after HEALTHCHECK CMD');
  return test;
}

function parseInterval(name: string, text: string | undefined): bigint {
  const duration = parseDuration(text || '0');
  if (duration !== 0n && duration < MILLISECOND) throw syntaxError(`Interval ${quote(name)} cannot be less than 1ms`);
  return duration;
}

function parseRetries(text: string): number {
  if (!/^[+-]?\d+$/.test(text)) throw syntaxError(invalidSyntax('ParseInt', text));
  const retries = Number(text);
  if (retries >= 2 ** 31) throw syntaxError(`strconv.ParseInt: parsing ${quote(text)}: value out of range`);
  if (retries < 0) throw syntaxError(`--retries cannot be negative (${retries})`);
  return retries;
}
