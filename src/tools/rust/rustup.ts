// Cargo names its output by the compiler's release and the target, so adding either leaves the rest right.
import type { Command } from '../../shell/command.ts';
import { asksForVersion } from '../posix/queries.ts';
import { type Effect, HARMLESS } from '../reading.ts';
import type { Tool } from '../tool.ts';

const VERBS = /^(?:(?:target|component|toolchain) (?:add|install|list)|show|default|update|set)(?: |$)/;

export const rustup: Tool = {
  name: 'rustup',
  recognize(command: Command): Effect | undefined {
    const { program, words } = command;
    if (program !== 'rustup' && program !== 'rustc') return undefined;
    const isQuery = asksForVersion(command, '-V', '-vV') || (words[1] === '--print' && words.length === 3);
    return isQuery || (program === 'rustup' && VERBS.test(words.slice(1).join(' '))) ? HARMLESS : undefined;
  },
};
