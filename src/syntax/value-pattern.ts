import { BuildError } from './diagnostic.ts';
import { type Budget, checkLimit } from './limits.ts';

/** The characters between two stars. `undefined` stands for `?`. */
type Run = readonly (string | undefined)[];

/**
 * The pattern of `${value#pattern}` and its kin. Placing each run at its first fit finds a match whenever there is
 * one, so nothing backtracks. As in Docker, neither `*` nor `?` matches a line end.
 */
export class ValuePattern {
  private readonly runs: readonly Run[];

  constructor(
    pattern: string,
    private readonly budget: Budget,
  ) {
    const runs: (string | undefined)[][] = [[]];
    for (const [token, escaped] of pattern.matchAll(/\\(.?)|./gsu)) {
      if (escaped !== undefined && !/[*?\\}/]/.test(escaped)) {
        throw new BuildError('expansion', `invalid pattern (${pattern}) in substitution: invalid escape '${token}'`);
      }
      if (token === '*') runs.push([]);
      else runs.at(-1)?.push(token === '?' ? undefined : (escaped ?? token));
    }
    this.runs = runs;
  }

  trimStart(value: string, longest: boolean): string {
    const characters = [...value];
    return characters.slice(this.matchEnd(this.runs, characters, 0, longest) ?? 0).join('');
  }

  trimEnd(value: string, longest: boolean): string {
    const characters = [...value].reverse();
    const mirrored = this.runs.map((run) => run.toReversed()).reverse();
    return characters
      .slice(this.matchEnd(mirrored, characters, 0, longest) ?? 0)
      .reverse()
      .join('');
  }

  replace(value: string, replacement: string, everywhere: boolean): string {
    const characters = [...value];
    let result = '';
    let copied = 0;
    let matched = false;
    for (let start = 0; start <= characters.length && (everywhere || !matched); start++) {
      if (!this.fits(this.runs[0] ?? [], characters, start)) continue;
      const end = this.matchEnd(this.runs, characters, start, true);
      // What failed from here fails from anywhere further on in this line, unless the pattern itself spans lines.
      if (end === undefined) {
        if (!this.runs[0]?.includes('\n')) start = this.lineEnd(characters, start);
        continue;
      }
      const inserted = everywhere ? fillTemplate(replacement, characters.slice(start, end).join('')) : replacement;
      // An empty match right after another match does not count.
      if (!matched || end > copied) result += characters.slice(copied, start).join('') + inserted;
      checkLimit('valueSize', result.length);
      matched = true;
      copied = end;
      start = Math.max(end - 1, start);
    }
    return result + characters.slice(copied).join('');
  }

  private matchEnd(runs: readonly Run[], text: readonly string[], start: number, longest: boolean): number | undefined {
    const [first = [], ...rest] = runs;
    if (!this.fits(first, text, start)) return undefined;
    let end = start + first.length;
    for (const [index, run] of rest.entries()) {
      const at = this.find(run, text, end, longest && index === rest.length - 1);
      if (at === undefined) return undefined;
      end = at + run.length;
    }
    return end;
  }

  private find(run: Run, text: readonly string[], from: number, last: boolean): number | undefined {
    const step = last ? -1 : 1;
    for (let at = last ? this.lineEnd(text, from) : from; at >= from && at <= text.length; at += step) {
      if (this.fits(run, text, at)) return at;
      if (!last && text[at] === '\n') break;
    }
    return undefined;
  }

  private lineEnd(text: readonly string[], from: number): number {
    const found = text.indexOf('\n', from);
    const end = found < 0 ? text.length : found;
    this.budget.spend(end - from, 'patternWork');
    return end;
  }

  private fits(run: Run, text: readonly string[], at: number): boolean {
    if (at + run.length > text.length) return false;
    const differs = run.findIndex((character, offset) =>
      character === undefined ? text[at + offset] === '\n' : character !== text[at + offset],
    );
    this.budget.spend(1 + (differs < 0 ? run.length : differs), 'patternWork');
    return differs < 0;
  }
}

/** Docker hands the replacement of `//` to Go's regular expressions: `$0` is the match, `$$` a dollar, any other name empty. */
function fillTemplate(template: string, match: string): string {
  let size = 0;
  return template.replace(/\$(?:\$|([\p{L}\p{Nd}_]+)|\{([\p{L}\p{Nd}_]+)\})/gu, (_, bare?: string, braced?: string) => {
    const name = bare ?? braced;
    if (name !== '0') return name === undefined ? '$' : '';
    size += match.length;
    checkLimit('valueSize', size);
    return match;
  });
}
