// Decides `test` and `[`, where the words and the files allow it.
import { type Command, isKnown, pathOf } from './command.ts';

/** Gives undefined where that is not known. */
export type KindAt = (path: string) => 'file' | 'folder' | 'none' | undefined;

export function decideTest(command: Command, kindAt: KindAt): boolean | undefined {
  const args = command.words.slice(1, command.program === 'test' ? undefined : -1);
  if (!args.every(isKnown)) return undefined;
  const isNegated = args[0] === '!' && args.length > 1;
  const outcome = decide(isNegated ? args.slice(1) : args, (word) => kindAt(pathOf(command, word)));
  return outcome === undefined ? undefined : outcome !== isNegated;
}

function decide(args: readonly string[], kindAt: KindAt): boolean | undefined {
  const [first = '', second = '', third] = args;
  if (args.length < 2) return first !== '';
  if (args.length === 3 && ['=', '==', '!='].includes(second)) return (first === third) === (second !== '!=');
  if (args.length > 2) return undefined;
  if (first === '-z' || first === '-n') return (second === '') === (first === '-z');
  const kind = ['-e', '-f', '-d'].includes(first) && !/[*?[]/.test(second) ? kindAt(second) : undefined;
  if (kind === undefined) return undefined;
  return first === '-e' ? kind !== 'none' : kind === (first === '-f' ? 'file' : 'folder');
}
