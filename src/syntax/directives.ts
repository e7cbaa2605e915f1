import { BuildError } from './diagnostic.ts';
import type { SourceFile, Span } from './source-file.ts';

export interface Directive {
  readonly value: string;
  readonly span: Span;
}

const NAMES = ['syntax', 'escape', 'check'] as const;
/** Each may stand once, perhaps below a `#!` line. */
export const LAST_DIRECTIVE_LINE: number = NAMES.length + 1;
type DirectiveName = (typeof NAMES)[number];
export type Directives = Readonly<Partial<Record<DirectiveName, Directive>>>;

/** Reads the text of a comment, after its `#`, as `name=value`. */
export function parseDirective(comment: string): { name: DirectiveName; value: string } | undefined {
  const [, written = '', value = ''] = /^\s*([a-z][a-z0-9]*)\s*=(.*)$/is.exec(comment) ?? [];
  const name = NAMES.find((known) => known === written.toLowerCase());
  return name && value.trim() ? { name, value: value.trim() } : undefined;
}

/** Directives stand at the very top. The first line that is not one ends them. */
export function scanDirectives(file: SourceFile, lines: readonly string[]): Directives {
  const directives: Partial<Record<DirectiveName, Directive>> = {};
  // After a `#!` line Docker still finds the frontend and the checks, but not the escape character.
  const hasShebang = lines[0]?.startsWith('#!');
  for (const [index, line] of lines.entries()) {
    if (index === 0 && hasShebang) continue;
    const text = line.trimStart();
    const directive = text.startsWith('#') ? parseDirective(text.slice(1)) : undefined;
    if (!directive) break;
    const { name, value } = directive;
    if (hasShebang && name === 'escape') continue;
    const span = { file, startLine: index + 1, endLine: index + 1 };
    const first = directives[name];
    if (first) throw new BuildError('syntax', `only one ${name} parser directive can be used`, { at: first.span });
    if (name === 'escape' && value !== '\\' && value !== '`') {
      throw new BuildError('syntax', `invalid escape token '${value}' does not match \` or \\`, { at: span });
    }
    directives[name] = { value, span };
  }
  return directives;
}
