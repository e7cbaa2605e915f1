import { BuildError, within } from './diagnostic.ts';
import { type Directives, LAST_DIRECTIVE_LINE, scanDirectives } from './directives.ts';
import { trim, trimStart } from './go-text.ts';
import { findHeredocOpeners, type Heredoc, type HeredocOpener } from './heredoc.ts';
import { checkFile, checkLimit } from './limits.ts';
import type { SourceFile, Span } from './source-file.ts';
import { parseJsonArguments, type Statement, type StatementText, splitStatement } from './statement.ts';

export interface ScannedFile {
  readonly directives: Directives;
  readonly escape: string;
  readonly statements: readonly Statement[];
}

/** Cuts a file into statements: joins continued lines, drops comments, and attaches heredocs. */
export function scan(file: SourceFile): ScannedFile {
  checkFile(file);
  const lines = file.text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  const directives = scanDirectives(file, lines);
  const escapeCharacter = directives.escape?.value ?? '\\';
  const scanner = new Scanner(file, lines, escapeCharacter, directives);
  const statements: Statement[] = [];
  for (let statement = scanner.scanStatement(); statement; statement = scanner.scanStatement()) {
    checkLimit('instructions', statements.push(statement), statement.span);
  }
  return { directives, escape: escapeCharacter, statements };
}

class Scanner {
  /** The number of the line last read. */
  private line = 0;

  constructor(
    private readonly file: SourceFile,
    private readonly lines: readonly string[],
    private readonly escapeCharacter: string,
    private readonly directives: Directives,
  ) {}

  scanStatement(): Statement | undefined {
    const comments = this.scanComments();
    if (this.line === this.lines.length) return undefined;
    const startLine = this.line + 1;
    const { text, hasEmptyContinuation } = this.scanContinuedLine();
    const parts = splitStatement(text, this.escapeCharacter);
    const openers = within(this.spanFrom(startLine), () => (this.takesHeredocs(parts) ? findHeredocOpeners(text) : []));
    const heredocs = openers.map((opener) => this.scanHeredoc(opener, startLine));
    const span = this.spanFrom(startLine);
    return { span, text, heredocs, comments, hasEmptyContinuation, escape: this.escapeCharacter, ...parts };
  }

  private scanComments(): string[] {
    let comments: string[] = [];
    for (; this.line < this.lines.length; this.line++) {
      const text = trim(this.lines[this.line] ?? '');
      if (text && !text.startsWith('#')) break;
      const comment = text.slice(1).trim();
      // A blank line does not part a comment from its instruction, but a bare `#` does.
      if (text === '#') comments = [];
      else if (comment && !this.isDirective(this.line + 1)) comments.push(comment);
    }
    return comments;
  }

  private isDirective(line: number): boolean {
    return line <= LAST_DIRECTIVE_LINE && Object.values(this.directives).some(({ span }) => span.startLine === line);
  }

  private scanContinuedLine(): { text: string; hasEmptyContinuation: boolean } {
    let text = '';
    let hasEmptyContinuation = false;
    for (let first = true; this.line < this.lines.length; first = false) {
      const line = withoutLineEnd(this.lines[this.line++] ?? '');
      const content = trimStart(line);
      hasEmptyContinuation ||= content === '';
      if (content === '' || content.startsWith('#')) continue;
      const piece = first ? content : line;
      const continuation = this.findContinuation(piece);
      text += piece.slice(0, continuation);
      if (continuation === undefined) break;
    }
    return { text, hasEmptyContinuation };
  }

  /** A line goes on if it ends in the escape character, perhaps before blanks, and no other stands before that. */
  private findContinuation(line: string): number | undefined {
    let last = line.length - 1;
    while (line[last] === ' ' || line[last] === '\t') last--;
    return line[last] === this.escapeCharacter && line[last - 1] !== this.escapeCharacter ? last : undefined;
  }

  private takesHeredocs(parts: StatementText): boolean {
    const { keyword, rest } = /^onbuild$/i.test(parts.keyword)
      ? splitStatement(parts.rest, this.escapeCharacter)
      : parts;
    return /^(add|copy|run)$/i.test(keyword) && !parseJsonArguments(rest);
  }

  private scanHeredoc(opener: HeredocOpener, startLine: number): Heredoc {
    let body = '';
    while (this.line < this.lines.length) {
      const line = this.lines[this.line++] ?? '';
      if (withoutLineEnd(opener.stripsTabs ? line.replace(/^\t+/, '') : line) === opener.name)
        return { ...opener, body };
      body += line;
    }
    throw new BuildError('syntax', 'unterminated heredoc', { at: this.spanFrom(startLine) });
  }

  private spanFrom(startLine: number): Span {
    return { file: this.file, startLine, endLine: this.line };
  }
}

function withoutLineEnd(line: string): string {
  let end = line.length;
  while (line[end - 1] === '\n' || line[end - 1] === '\r') end--;
  return line.slice(0, end);
}
