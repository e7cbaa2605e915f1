import { BuildError } from './diagnostic.ts';
import { checkLimit } from './limits.ts';

/** The characters between two stars. `undefined` stands for `?`. */
type Run = readonly (string | undefined)[];

/**
 * The pattern of `${value#pattern}` and its kin. Placing each run at its first fit finds a match whenever there is
 * one, so nothing backtracks.
 */
export class ValuePattern {
  private readonly runs: readonly Run[];

  /** `work` counts comparisons across all the patterns of a word. */
  constructor(
    pattern: string,
    private readonly work: { steps: number },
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
    for (let from = 0, matched = false; from <= characters.length && (everywhere || !matched); matched = true) {
      const start = this.find(this.runs[0] ?? [], characters, from);
      const end = start === undefined ? undefined : this.matchEnd(this.runs, characters, start, true);
      if (start === undefined || end === undefined) break;
      // An empty match right after another match does not count.
      if (!matched || end > copied) result += characters.slice(copied, start).join('') + replacement;
      checkLimit('valueSize', result.length);
      copied = end;
      from = Math.max(end, start + 1);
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

  private find(run: Run, text: readonly string[], from: number, last = false): number | undefined {
    const limit = text.length - run.length;
    for (let at = last ? limit : from; at >= from && at <= limit; at += last ? -1 : 1) {
      if (this.fits(run, text, at)) return at;
    }
    return undefined;
  }

  private fits(run: Run, text: readonly string[], at: number): boolean {
    if (at + run.length > text.length) return false;
    const differs = run.findIndex((character, offset) => character !== undefined && character !== text[at + offset]);
    this.work.steps += 1 + (differs < 0 ? run.length : differs);
    checkLimit('patternWork', this.work.steps);
    return differs < 0;
  }
}
