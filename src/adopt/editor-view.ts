// A Dockerfile as editors see it. Their language server reads it with dockerfile-ast, which differs from Docker in places.
import { DockerfileParser } from 'dockerfile-ast';
import type { Dockerfile } from '../syntax/ast.ts';
import { type Lines, nodesOf } from './draft.ts';

export interface EditorView {
  /** Those of each instruction. Undefined unless our parser confirms them all. */
  readonly places: readonly Lines[] | undefined;
  /** The first instruction that an editor takes for something else. What follows it may be out of step too. */
  readonly misread: { readonly index: number; readonly text: string } | undefined;
}

export function editorViewOf(dockerfile: Dockerfile): EditorView {
  const seen = DockerfileParser.parse(dockerfile.file.text)
    .getInstructions()
    .map((instruction) => {
      const { start, end } = instruction.getRange();
      return { keyword: instruction.getKeyword().trim(), startLine: start.line + 1, endLine: end.line + 1 };
    });
  const statements = nodesOf(dockerfile).map(({ statement }) => statement);
  const index = statements.findIndex(({ keyword, span }, at) => {
    const place = seen[at];
    return (
      place?.keyword !== keyword.toUpperCase() || place.startLine !== span.startLine || place.endLine !== span.endLine
    );
  });
  const statement = statements[index];
  if (!statement) return { places: seen.slice(0, statements.length), misread: undefined };

  const { keyword, span } = statement;
  const place = seen[index];
  const view = place ? `${place.keyword} on ${linesText(place)}` : 'no instruction';
  const text = `An editor will misread this. Docker sees ${keyword.toUpperCase()} on ${linesText(span)}, and an editor ${view}.`;
  return { places: undefined, misread: { index, text } };
}

function linesText({ startLine, endLine }: Lines): string {
  return startLine === endLine ? `line ${startLine}` : `lines ${startLine} to ${endLine}`;
}
