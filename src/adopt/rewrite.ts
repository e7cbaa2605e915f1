import type { Dockerfile } from '../syntax/ast.ts';
import { parseDockerfile } from '../syntax/parser.ts';
import { sourceFile } from '../syntax/source-file.ts';
import type { Statement } from '../syntax/statement.ts';
import { applyChanges, type Change, editableText } from './editor.ts';

export interface Note {
  readonly statement: Statement;
  readonly text: string;
}

export interface Rewrite {
  readonly text: string;
  /** Each with its line in the old text and in the new. */
  readonly notes: readonly { readonly text: string; readonly oldLine: number; readonly newLine: number }[];
}

export function statementsOf({ globalArgs, stages }: Dockerfile): Statement[] {
  const nodes = [...globalArgs, ...stages.flatMap(({ from, instructions }) => [from, ...instructions])];
  return nodes.map(({ statement }) => statement);
}

/** Reads the edited text with our own parser, and throws unless it holds the intended changes and no others. */
export function checkedRewrite(
  original: Dockerfile,
  text: string,
  intended: ReadonlyMap<Statement, readonly Change[]>,
  notes: readonly Note[],
): Rewrite {
  const before = statementsOf(original);
  const after = statementsOf(parseDockerfile(sourceFile(original.file.name, text)));
  const words = (line: string): string => line.trim().split(/\s+/).join(' ');
  const edited = new Map(before.map((statement, index) => [statement, after[index]]));
  for (const [statement, result] of edited) {
    const wanted = applyChanges(editableText(statement), intended.get(statement) ?? []);
    if (after.length !== before.length || !result || words(editableText(result)) !== words(wanted)) {
      throw new Error(`${original.file.name}:${statement.span.startLine}: the edit went wrong, so nothing was changed`);
    }
  }
  const lineOf = (statement: Statement | undefined): number => statement?.span.startLine ?? 1;
  return {
    text,
    notes: notes.map(({ statement, text }) => ({
      text,
      oldLine: lineOf(statement),
      newLine: lineOf(edited.get(statement)),
    })),
  };
}
