// `find`, and the `xargs` that removes what it has found.
import { type Command, isKnown, pathOf } from '../../shell/command.ts';
import { type Effect, HARMLESS } from '../reading.ts';
import type { Tool } from '../tool.ts';

/** Each depends only on a file's name and kind, so a second run picks the same files. */
const TESTS = /^-(?:i?name|i?path|i?wholename|i?regex|regextype|type|m(?:ax|in)depth)$/;
const OPERATORS = /^(?:[!()]|-(?:o|a|or|and|not|prune|depth|xdev|mount|print0?))$/;

type Action = 'prints' | 'removes' | 'sets-access' | 'sets-times';

function actionOf([program, ...args]: readonly string[]): Action | undefined {
  const operands = args.filter((word) => !word.startsWith('-') && word !== '{}');
  if (program === 'rm' && operands.length === 0) return 'removes';
  if (program === 'touch' && operands.length === 0) return 'sets-times';
  return (program === 'chmod' || program === 'chown') && operands.length === 1 ? 'sets-access' : undefined;
}

function readFind(command: Command): { readonly folders: string[]; readonly actions: Action[] } | undefined {
  const args = command.words.slice(1);
  const firstTest = args.findIndex((word) => /^[-!(]/.test(word));
  const rest = firstTest < 0 ? [] : args.splice(firstTest);
  const actions: Action[] = [];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (TESTS.test(word)) rest.shift();
    else if (word === '-delete') actions.push('removes');
    else if (word === '-exec') {
      const end = rest.findIndex((own) => own === ';' || own === '+');
      const action = actionOf(rest.splice(0, end + 1).slice(0, -1));
      if (!action) return undefined;
      actions.push(action);
    } else if (!OPERATORS.test(word)) return undefined;
  }
  const folders = (args.length > 0 ? args : ['.']).map((word) => pathOf(command, word));
  return command.words.every(isKnown) ? { folders, actions } : undefined;
}

function effectOf(folders: readonly string[], actions: readonly Action[]): Effect {
  if (actions.every((action) => action === 'sets-times')) return HARMLESS;
  return { kind: 'effect', tidies: folders, changesAccess: !actions.includes('removes') };
}

export const find: Tool = {
  name: 'find',
  recognize(command: Command): Effect | undefined {
    const { program, pipedFrom, words, isOutputTaken } = command;
    if (program === 'xargs' && pipedFrom?.program === 'find') {
      const found = readFind(pipedFrom);
      const action = actionOf(words.slice(1).filter((word) => !/^-[0r]+$/.test(word)));
      return found && action && effectOf(found.folders, [action]);
    }
    const found = program === 'find' ? readFind(command) : undefined;
    if (!found) return undefined;
    return { ...effectOf(found.folders, found.actions), reads: isOutputTaken ? found.folders : [] };
  },
};
