import { DockerfileParser, type Instruction, ModifiableInstruction, Run } from 'dockerfile-ast';
import type { SourceFile } from '../syntax/source-file.ts';
import type { Statement } from '../syntax/statement.ts';

/** Replaces a range of a statement's `editableText`. A `\n` in `text` continues the instruction on a new line. */
export interface Change {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export const insert = (at: number, text: string): Change => ({ start: at, end: at, text });

type Range = ReturnType<Instruction['getRange']>;

/** The instruction on one line, and below it the body of a RUN's first heredoc. */
export function editableText({ keyword, text, heredocs: [heredoc] }: Statement): string {
  return heredoc && /^run$/i.test(keyword) ? `${text}\n${heredoc.body}` : text;
}

export function applyChanges(text: string, changes: readonly Change[]): string {
  let result = '';
  let position = 0;
  for (const change of changes.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    result += text.slice(position, Math.max(position, change.start)) + change.text;
    position = Math.max(position, change.end);
  }
  return result + text.slice(position);
}

/** Edits a Dockerfile by source range, so that everything else keeps its bytes. The ranges are dockerfile-ast's. */
export class Editor {
  private readonly text: string;
  private readonly lineEnd: string;
  private readonly lineStarts: readonly number[];
  private readonly byLine: ReadonlyMap<number, Instruction>;
  private readonly edits: Change[] = [];

  constructor(file: SourceFile) {
    this.text = file.text;
    this.lineEnd = /\r?\n/.exec(this.text)?.[0] ?? '\n';
    this.lineStarts = [0, ...[...this.text.matchAll(/\n/g)].map(({ index }) => index + 1)];
    const instructions = DockerfileParser.parse(this.text).getInstructions();
    this.byLine = new Map(instructions.map((instruction) => [instruction.getRange().start.line + 1, instruction]));
  }

  /** Gives false, and changes nothing, if dockerfile-ast and our own parser read the statement differently. */
  change(statement: Statement, changes: readonly Change[]): boolean {
    const offsets = this.offsetsOf(statement);
    if (!offsets) return false;
    const after = (index: number): number => (offsets.findLast((offset, at) => at < index && offset >= 0) ?? 0) + 1;
    const before = (index: number): number => ((offsets[index] ?? -1) >= 0 ? (offsets[index] as number) : after(index));
    const newLine = statement.heredocs.length > 0 ? ' ' : ` ${statement.escape}${this.lineEnd}`;
    for (const { start, end, text } of changes) {
      const from = before(start);
      const to = end === start ? from : (offsets[end - 1] as number) >= 0 ? after(end) : before(end);
      this.edits.push({ start: from, end: to, text: text.replace(newLine === ' ' ? /\n */g : /\n/g, newLine) });
      // A comment inside what is removed moves above the instruction.
      const comments = this.text.slice(from, to).match(/(?<=\n[ \t]*)#.*\r?\n/g) ?? [];
      if (comments.length > 0) this.edits.push(insert(this.startOf(statement.span.startLine), comments.join('')));
    }
    return true;
  }

  /** Replaces whole lines, counted from 1. With `last` before `first`, it inserts. */
  replaceLines(first: number, last: number, lines: readonly string[]): void {
    const text = lines.map((line) => line + this.lineEnd).join('');
    this.edits.push({ start: this.startOf(first), end: this.startOf(last + 1), text });
  }

  result(): string {
    return applyChanges(this.text, this.edits);
  }

  private startOf(line: number): number {
    return this.lineStarts[line - 1] ?? this.text.length;
  }

  /** Where in the file each character of the editable text is. A blank has -1. */
  private offsetsOf(statement: Statement): number[] | undefined {
    const theirs = this.byLine.get(statement.span.startLine);
    if (!theirs || theirs.getRange().end.line + 1 !== statement.span.endLine) return undefined;
    const flags = theirs instanceof ModifiableInstruction ? theirs.getFlags() : [];
    if (flags.length !== statement.flags.length) return undefined;

    const body = theirs instanceof Run ? theirs.getHeredocs()[0]?.getContentRange() : undefined;
    const headEnd = statement.span.endLine - heredocLines(statement);
    const head = [...flags, ...theirs.getArguments()].map((part) => part.getRange());
    const found = [theirs.getInstructionRange(), ...head.filter(({ start }) => start.line < headEnd)]
      .flatMap((range) => this.visibleIn(range, statement.escape))
      .concat(body ? this.visibleIn(body, undefined) : []);
    const text = editableText(statement);
    if (found.map((offset) => this.text[offset]).join('') !== text.replace(/\s/g, '')) return undefined;
    let next = 0;
    return text.split('').map((character) => (/\s/.test(character) ? -1 : (found[next++] as number)));
  }

  /** The offsets of a range's characters, less blanks and the escapes that continue a line. */
  private visibleIn({ start, end }: Range, escapeCharacter: string | undefined): number[] {
    const from = this.startOf(start.line + 1) + start.character;
    const text = this.text.slice(from, this.startOf(end.line + 1) + end.character);
    return [...text.matchAll(/\S(?=([ \t]*\r?\n)?)/g)]
      .filter(([character, lineEnd]) => !(lineEnd && character === escapeCharacter))
      .map(({ index }) => from + index);
  }
}

/** How many of a statement's lines are heredocs and their closing words. */
export function heredocLines({ heredocs }: Statement): number {
  return heredocs.reduce((count, { body }) => count + body.split('\n').length, 0);
}
