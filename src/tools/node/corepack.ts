// Corepack downloads the release of pnpm or Yarn that a project names, and runs it.
import { type Command, innerCommand } from '../../shell/command.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading } from '../reading.ts';
import type { Tool } from '../tool.ts';

/** `pnpm install` for `corepack pnpm install`. Any other command is given back. */
export function withoutCorepack(command: Command): Command {
  const name = /^(pnpm|yarn|yarnpkg)(?:@|$)/.exec(command.words[1] ?? '')?.[1];
  return command.program === 'corepack' && name ? { ...innerCommand(command, 1), program: name } : command;
}

export const corepack: Tool = {
  name: 'Corepack',
  recognize(command: Command): Reading | undefined {
    if (command.program !== 'corepack') return undefined;
    // `use` and `up` are not among these, as they run an install too.
    const isSetup = ['enable', 'disable', 'prepare', 'install', 'cache'].includes(command.words[1] ?? '');
    return isSetup || asksForVersion(command, '-v') ? HARMLESS : undefined;
  },
};
