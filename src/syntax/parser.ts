import type { ArgNode, Dockerfile, FromNode, Instruction, ValueNode } from './ast.ts';
import { BuildError, nearestWord, within } from './diagnostic.ts';
import { parseCommand, parseHealthcheck, parseShell } from './instructions/commands.ts';
import { parseAdd, parseCopy } from './instructions/copy.ts';
import { parseFrom } from './instructions/from.ts';
import { parseRun } from './instructions/run.ts';
import { parseExpose, parseOnbuild, parseSetting, parseVolume } from './instructions/settings.ts';
import { parseArg, parsePairs } from './instructions/variables.ts';
import { scan } from './scanner.ts';
import { type SourceFile, type Span, sourceFile } from './source-file.ts';
import { type Statement, splitStatement } from './statement.ts';

type Parser = (statement: Statement) => Instruction | FromNode;

const PARSERS: ReadonlyMap<string, Parser> = new Map<string, Parser>([
  ['add', parseAdd],
  ['arg', parseArg],
  ['cmd', (statement) => parseCommand('cmd', statement)],
  ['copy', parseCopy],
  ['entrypoint', (statement) => parseCommand('entrypoint', statement)],
  ['env', (statement) => parsePairs('env', statement)],
  ['expose', parseExpose],
  ['from', parseFrom],
  ['healthcheck', parseHealthcheck],
  ['label', (statement) => parsePairs('label', statement)],
  ['maintainer', (statement) => parseSetting('maintainer', statement)],
  ['onbuild', (statement) => checkTrigger(parseOnbuild(statement))],
  ['run', parseRun],
  ['shell', parseShell],
  ['stopsignal', (statement) => parseSetting('stopsignal', statement)],
  ['user', (statement) => parseSetting('user', statement)],
  ['volume', parseVolume],
  ['workdir', (statement) => parseSetting('workdir', statement)],
]);

/** Throws nothing but a `BuildError` that has a span. */
export function parseDockerfile(file: SourceFile): Dockerfile {
  const { directives, escape: escapeCharacter, statements } = scan(file);
  if (statements.length === 0) {
    const line = Math.max(1, file.text.replace(/\n$/, '').split('\n').length);
    const message = file.text === '' ? 'the Dockerfile cannot be empty' : 'file with no instructions';
    throw new BuildError('syntax', message, { at: { file, startLine: line, endLine: line } });
  }
  const globalArgs: ArgNode[] = [];
  const stages: { from: FromNode; instructions: Instruction[] }[] = [];
  for (const statement of statements) {
    const prefix = `dockerfile parse error on line ${statement.span.startLine}: `;
    const node = within(statement.span, () => parseStatement(statement), prefix);
    const stage = stages.at(-1);
    if (node.kind === 'from') stages.push({ from: node, instructions: [] });
    else if (stage) stage.instructions.push(node);
    else if (node.kind === 'arg') globalArgs.push(node);
    else throw new BuildError('syntax', 'no build stage in current context', { at: statement.span });
  }
  return { file, directives, escape: escapeCharacter, globalArgs, stages };
}

/** Parses an ONBUILD trigger of a base image. It has no line of its own, so it takes that of the FROM. */
export function parseTrigger(text: string, span: Span): Instruction {
  try {
    const [statement, ...more] = scan(sourceFile('ONBUILD', text)).statements;
    const node = statement && more.length === 0 ? parseStatement({ ...statement, span }) : undefined;
    if (!node || node.kind === 'from') throw new BuildError('syntax', 'onbuild trigger should be a single expression');
    return node;
  } catch (error) {
    throw error instanceof BuildError
      ? new BuildError(error.code, error.message, { at: span, hint: error.hint })
      : error;
  }
}

/** Docker cuts a trigger into words at once, and checks the rest when it fires. Only faults of the first kind have a span. */
function checkTrigger(node: ValueNode): ValueNode {
  const { statement } = node;
  try {
    parseStatement({ ...statement, ...splitStatement(statement.rest, statement.escape) });
  } catch (error) {
    if (!(error instanceof BuildError) || error.spans.length > 0) throw error;
  }
  return node;
}

function parseStatement(statement: Statement): Instruction | FromNode {
  const { keyword } = statement;
  const parser = PARSERS.get(keyword.toLowerCase());
  if (parser) return parser(statement);
  const nearest = nearestWord(keyword.toLowerCase(), PARSERS.keys());
  const suggestion = keyword === keyword.toUpperCase() ? nearest?.toUpperCase() : nearest;
  throw new BuildError(
    'syntax',
    `unknown instruction: ${keyword}${suggestion ? ` (did you mean ${suggestion}?)` : ''}`,
  );
}
