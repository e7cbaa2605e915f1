import type { Dockerfile, FromNode, Instruction } from '../syntax/ast.ts';
import { parseDockerfile } from '../syntax/parser.ts';
import { type Span, sourceFile } from '../syntax/source-file.ts';
import type { Statement } from '../syntax/statement.ts';
import { applyChanges, type Change, changeWritten, editableText, linesOf } from './change.ts';
import { syntaxLineOf } from './find-syntax-line.ts';

/** Names an instruction through all edits. */
export type Id = number;

export interface Rewrite {
  readonly text: string;
  /** Each with its line in the old text and in the new. */
  readonly notes: readonly { readonly text: string; readonly oldLine: number; readonly newLine: number }[];
}

/** An instruction as it is written, with the lines above it. */
interface Block {
  readonly id: Id;
  /** Its line in the original, or that of the instruction it was made for. */
  readonly origin: number;
  /** Blank lines, and comments with a blank line below them. */
  readonly gap: string;
  /** The comments right above it, which go where it goes. */
  readonly comments: string;
  readonly written: string;
}

interface Content {
  readonly name: string;
  readonly lineEnd: string;
  /** The shebang and the directives. */
  readonly head: string;
  readonly blocks: readonly Block[];
  readonly tail: string;
  readonly lacksLastLineEnd: boolean;
  readonly notes: readonly { readonly id: Id; readonly text: string }[];
  readonly nextId: Id;
}

/** Counted from 1, both ends included. */
export type Lines = Pick<Span, 'startLine' | 'endLine'>;

export function nodesOf({ globalArgs, stages }: Dockerfile): (Instruction | FromNode)[] {
  return [...globalArgs, ...stages.flatMap(({ from, instructions }) => [from, ...instructions])];
}

const words = (text: string): string => text.trim().split(/\s+/).join(' ');

/**
 * A Dockerfile under edit. Every edit gives a new draft, so one that leads nowhere is simply dropped, notes and all.
 * What is not edited keeps its bytes.
 */
export class Draft {
  readonly dockerfile: Dockerfile;
  private readonly statements: readonly Statement[];

  private constructor(
    private readonly content: Content,
    parsed?: Dockerfile,
  ) {
    this.dockerfile = parsed ?? parseDockerfile(sourceFile(content.name, this.text));
    this.statements = nodesOf(this.dockerfile).map(({ statement }) => statement);
    if (this.statements.length !== content.blocks.length) throw this.wentWrong(undefined);
  }

  /** `places` are the lines of each instruction. */
  static of(
    dockerfile: Dockerfile,
    places: readonly Lines[] = nodesOf(dockerfile).map(({ statement }) => statement.span),
  ): Draft {
    const { name, text } = dockerfile.file;
    const lineEnd = /\r?\n/.exec(text)?.[0] ?? '\n';
    const lacksLastLineEnd = !text.endsWith('\n');
    const lines = linesOf(lacksLastLineEnd ? text + lineEnd : text);
    const directives = [syntaxLineOf(dockerfile), ...Object.values(dockerfile.directives)];
    let next = Math.max(text.startsWith('#!') ? 1 : 0, ...directives.map((one) => one?.span.endLine ?? 0));
    const head = lines.slice(0, next).join('');
    const blocks = places.map((span, id): Block => {
      const above = lines.slice(next, span.startLine - 1);
      const attached = above.splice(above.findLastIndex((line) => line.trim() === '') + 1);
      next = span.endLine;
      const written = lines.slice(span.startLine - 1, span.endLine).join('');
      return { id, origin: span.startLine, gap: above.join(''), comments: attached.join(''), written };
    });
    const tail = lines.slice(next).join('');
    return new Draft(
      { name, lineEnd, head, blocks, tail, lacksLastLineEnd, notes: [], nextId: blocks.length },
      dockerfile,
    );
  }

  get text(): string {
    const { head, blocks, tail, lineEnd, lacksLastLineEnd } = this.content;
    const text = head + blocks.map(({ gap, comments, written }) => gap + comments + written).join('') + tail;
    return lacksLastLineEnd ? text.slice(0, -lineEnd.length) : text;
  }

  /** The id that the next `add` gives out. */
  get nextId(): Id {
    return this.content.nextId;
  }

  /** The ids, in the order of the file. */
  get ids(): Id[] {
    return this.content.blocks.map(({ id }) => id);
  }

  idOf(statement: Statement): Id {
    return (this.content.blocks[this.statements.indexOf(statement)] as Block).id;
  }

  statement(id: Id): Statement {
    return this.statements[this.indexOf(id)] as Statement;
  }

  /** Reads the result with our own parser, and throws unless it holds the intended changes and no others. */
  change(id: Id, changes: readonly Change[]): Draft {
    if (changes.length === 0) return this;
    const [statement, block] = [this.statement(id), this.block(id)];
    const { written, comments } = changeWritten(statement, block.written, changes);
    const changed = { ...block, written, comments: block.comments + comments };
    const result = this.withBlocks(this.content.blocks.with(this.indexOf(id), changed));
    const wanted = applyChanges(editableText(statement), changes);
    if (words(editableText(result.statement(id))) !== words(wanted)) throw this.wentWrong(block);
    return result;
  }

  /** Adds an instruction below another, or at the top. */
  add(line: string, after: Id | undefined): Draft {
    const { blocks, lineEnd, nextId: id } = this.content;
    const index = after === undefined ? 0 : this.indexOf(after) + 1;
    const { origin } = blocks[Math.max(0, index - 1)] as Block;
    return this.withBlocks(blocks.toSpliced(index, 0, { id, origin, gap: '', comments: '', written: line + lineEnd }));
  }

  /** The lines above it stay. It must not be the last. */
  remove(id: Id): Draft {
    const { blocks } = this.content;
    const index = this.indexOf(id);
    const [gone, next] = [blocks[index], blocks[index + 1]] as [Block, Block];
    return this.withBlocks(blocks.toSpliced(index, 2, { ...next, gap: gone.gap + gone.comments + next.gap }));
  }

  /** Replaces lines of the shebang and directives, counted from 1. With `last` before `first`, it inserts. */
  replaceHead(first: number, last: number, lines: readonly string[]): Draft {
    const added = lines.map((line) => line + this.content.lineEnd);
    const head = linesOf(this.content.head).toSpliced(first - 1, last - first + 1, ...added);
    return new Draft({ ...this.content, head: head.join('') });
  }

  note(id: Id, text: string): Draft {
    if (this.content.notes.some((note) => note.id === id && note.text === text)) return this;
    return new Draft({ ...this.content, notes: [...this.content.notes, { id, text }] }, this.dockerfile);
  }

  result(): Rewrite {
    const notes = this.content.notes
      .filter(({ id }) => this.indexOf(id) >= 0)
      .map(({ id, text }) => ({ text, oldLine: this.block(id).origin, newLine: this.statement(id).span.startLine }));
    return { text: this.text, notes: notes.sort((a, b) => a.newLine - b.newLine) };
  }

  private indexOf(id: Id): number {
    return this.content.blocks.findIndex((block) => block.id === id);
  }

  private block(id: Id): Block {
    return this.content.blocks[this.indexOf(id)] as Block;
  }

  private withBlocks(blocks: readonly Block[]): Draft {
    const nextId = this.nextId + (blocks.length > this.content.blocks.length ? 1 : 0);
    return new Draft({ ...this.content, blocks, nextId });
  }

  private wentWrong(block: Block | undefined): Error {
    return new Error(`${this.content.name}:${block?.origin ?? 1}: the edit went wrong, so nothing was changed`);
  }
}
