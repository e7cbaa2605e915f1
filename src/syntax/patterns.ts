/** Docker's two pattern languages: COPY's wildcards and the ignore file's. Matching never backtracks. */

type Token =
  | { readonly kind: 'literal'; readonly char: string }
  | { readonly kind: 'one'; readonly accepts: (char: string) => boolean }
  /** `*`: any run of characters within one name. */
  | { readonly kind: 'name' }
  /** Any run of characters, slashes too. */
  | { readonly kind: 'anything' }
  /** Lets the match skip the next two tokens, which spell "some folders". */
  | { readonly kind: 'optional' };

export interface IgnoreRules {
  /** Whether some pattern starts with `!`, so that an ignored folder may still hold a wanted file. */
  readonly hasExceptions: boolean;
  /** `path` is relative, with no leading or trailing slash. */
  ignores(path: string): boolean;
  /** What the engine does as it walks a tree. It differs from `ignores` only where there are exceptions. */
  engineIgnores(path: string): boolean;
}

interface IgnoreRule {
  readonly exception: boolean;
  readonly tokens: readonly Token[];
  readonly required: string;
}

export function hasWildcard(path: string): boolean {
  return /[*?[]/.test(path.replace(/\\./g, ''));
}

/** Makes a literal path safe to use as a pattern. */
export function escapeWildcards(path: string): string {
  return path.replace(/[*?[\]\\]/g, '\\$&');
}

/** The engine refuses a pattern with an unclosed `[` or a last `\`. */
export function isWellFormed(pattern: string): boolean {
  const plain = pattern.replace(/\\./gs, '_');
  return !plain.endsWith('\\') && plain.lastIndexOf('[') <= plain.lastIndexOf(']');
}

/** Matches one file name against a wildcard of a COPY source. */
export function compileWildcard(pattern: string): (name: string) => boolean {
  const tokens = tokenize(pattern.replace(/(?<!\\)\*+/g, '*'));
  return (name) => matches(tokens, name, true);
}

/** The last pattern that matches a path, or a folder above it, decides. */
export function compileIgnore(patterns: readonly string[]): IgnoreRules {
  const rules = patterns
    .map((pattern) => pattern.trim())
    .filter((pattern) => pattern !== '')
    .map((pattern): IgnoreRule => {
      const exception = pattern.startsWith('!');
      const tokens = tokenize(cleanPattern(exception ? pattern.slice(1) : pattern));
      return { exception, tokens, required: longestLiteral(tokens) };
    });
  const hasExceptions = rules.some((rule) => rule.exception);
  const ignores = (path: string): boolean => {
    const last = rules.findLast((rule) => covers(rule, path));
    return last !== undefined && !last.exception;
  };
  return { hasExceptions, ignores, engineIgnores: hasExceptions ? (path) => ignoresInWalk(rules, path) : ignores };
}

function covers({ required, tokens }: IgnoreRule, path: string): boolean {
  return path.includes(required) && matches(tokens, path, true);
}

/**
 * A pattern that matches a folder holds for the files in it only if it changed the verdict on that folder.
 * So `a`, `!a/b`, `a` keeps a/b, as the second `a` found the folder ignored already.
 */
function ignoresInWalk(all: readonly IgnoreRule[], path: string): boolean {
  const rules = all.filter((rule) => covers(rule, path));
  if (!rules.some((rule) => rule.exception)) return rules.length > 0;
  const holding = new Set<IgnoreRule>();
  let isIgnored = false;
  let reached = '';
  for (const name of path.split('/')) {
    reached = reached ? `${reached}/${name}` : name;
    isIgnored = false;
    for (const rule of rules) {
      if (rule.exception === isIgnored && matches(rule.tokens, reached, false)) holding.add(rule);
      if (holding.has(rule)) isIgnored = !rule.exception;
    }
  }
  return isIgnored;
}

function cleanPattern(pattern: string): string {
  const names: string[] = [];
  for (const name of pattern.split('/')) {
    if (name === '..' && names.length > 0 && names.at(-1) !== '..') names.pop();
    else if (name !== '' && name !== '.') names.push(name);
  }
  return names.join('/') || '.';
}

function tokenize(pattern: string): Token[] {
  const chars = [...pattern];
  const tokens: Token[] = [];
  for (let at = 0; at < chars.length; at++) {
    const char = chars[at] as string;
    const classEnd = char === '[' ? findClassEnd(chars, at) : -1;
    if (char === '*' && chars[at + 1] === '*') {
      // Docker reads `**.log` as "ends with .log", and any other `**` before the end as whole folders.
      const isSuffixTest = at === 0 && chars[2] !== '/' && !hasWildcard(pattern.slice(2));
      at += chars[at + 2] === '/' ? 2 : 1;
      if (isSuffixTest || at === chars.length - 1) tokens.push({ kind: 'anything' });
      else tokens.push({ kind: 'optional' }, { kind: 'anything' }, { kind: 'literal', char: '/' });
    } else if (char === '*') {
      tokens.push({ kind: 'name' });
    } else if (char === '?') {
      tokens.push({ kind: 'one', accepts: (other) => other !== '/' });
    } else if (classEnd !== -1) {
      tokens.push(characterClass(chars.slice(at + 1, classEnd)));
      at = classEnd;
    } else {
      tokens.push({ kind: 'literal', char: char === '\\' ? (chars[++at] ?? char) : char });
    }
  }
  return tokens;
}

function findClassEnd(chars: readonly string[], start: number): number {
  for (let at = start + 1; at < chars.length; at++) {
    if (chars[at] === '\\') at++;
    else if (chars[at] === ']') return at;
  }
  return -1;
}

function characterClass(body: readonly string[]): Token {
  const negated = body[0] === '^';
  let at = negated ? 1 : 0;
  const next = (): number => {
    if (body[at] === '\\') at++;
    return body[at++]?.codePointAt(0) ?? 0;
  };
  const ranges: [low: number, high: number][] = [];
  while (at < body.length) {
    const low = next();
    const isRange = body[at] === '-' && at + 1 < body.length;
    if (isRange) at++;
    ranges.push([low, isRange ? next() : low]);
  }
  return {
    kind: 'one',
    accepts(char) {
      const code = char.codePointAt(0) ?? 0;
      return ranges.some(([low, high]) => low <= code && code <= high) !== negated;
    },
  };
}

/** Text that every match contains. Looking for it first rules out most paths at once. */
function longestLiteral(tokens: readonly Token[]): string {
  const runs = tokens.map((token) => (token.kind === 'literal' ? token.char : '/')).join('');
  return runs.split('/').reduce((longest, run) => (run.length > longest.length ? run : longest));
}

/** Follows every way through the pattern at once, so the time is at most pattern length times path length. */
function matches(tokens: readonly Token[], path: string, orParent: boolean): boolean {
  let positions = withSkips(tokens, new Set([0]));
  for (const char of path) {
    if (orParent && char === '/' && positions.has(tokens.length)) return true;
    const next = new Set<number>();
    for (const at of positions) {
      const token = tokens[at];
      if (token?.kind === 'anything' || (token?.kind === 'name' && char !== '/')) next.add(at);
      else if (token?.kind === 'literal' ? token.char === char : token?.kind === 'one' && token.accepts(char)) {
        next.add(at + 1);
      }
    }
    if (next.size === 0) return false;
    positions = withSkips(tokens, next);
  }
  return positions.has(tokens.length);
}

function withSkips(tokens: readonly Token[], positions: Set<number>): Set<number> {
  // A Set's iterator also visits what is added on the way.
  for (const at of positions) {
    const kind = tokens[at]?.kind;
    if (kind === 'name' || kind === 'anything' || kind === 'optional') positions.add(at + 1);
    if (kind === 'optional') positions.add(at + 3);
  }
  return positions;
}
