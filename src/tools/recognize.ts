// The one answer to what a command is.
import { posix } from 'node:path';
import { type Command, innerCommand, showCommand, UNKNOWN } from '../shell/command.ts';
import { readCommands } from '../shell/read.ts';
import { TOOLS } from './index.ts';
import { isWork, type Reading, unseedable } from './reading.ts';
import type { Tool } from './tool.ts';

export interface Recognized {
  readonly command: Command;
  /** Both are undefined for a command that is not modelled. */
  readonly tool: Tool | undefined;
  readonly reading: Reading | undefined;
}

/** A command with more words is searched for another only among its first. */
const MOST_WRAPPER_WORDS = 12;

export function recognize(command: Command): Recognized {
  return recognizeDirectly(command) ?? recognizeHidden(command) ?? { command, tool: undefined, reading: undefined };
}

function recognizeDirectly(command: Command): Recognized | undefined {
  for (const tool of command.program === UNKNOWN ? [] : TOOLS) {
    const reading = tool.recognize?.(command);
    if (reading) return { command, tool, reading };
  }
  return undefined;
}

/** `su -c "npm ci"` must not pass for a command that we do not know, which `RUN --seed` would trust. */
function recognizeHidden(command: Command): Recognized | undefined {
  const inner = command.words.slice(1, MOST_WRAPPER_WORDS).flatMap((word, index) => {
    if (!/\s/.test(word)) return innerCommand(command, index + 1);
    return readCommands({ args: ['sh', '-c', word], env: [], workdir: command.cwd });
  });
  const work = inner.map(recognizeDirectly).find((found) => isWork(found?.reading));
  if (!work) return undefined;
  const activity = work.reading?.kind === 'compile' ? 'compile' : 'install';
  const reason = `it runs behind ${showCommand(command, 1)}`;
  return { command, tool: work.tool, reading: unseedable(activity, reason, 'Run it directly') };
}

/** Whether it installs or compiles, with a seed or not. */
export function activityOf({ reading }: Recognized): 'install' | 'compile' | undefined {
  if (reading?.kind === 'unseedable') return reading.activity;
  if (!isWork(reading)) return undefined;
  return reading.kind === 'compile' ? 'compile' : 'install';
}

/** A tool that is known only by its name goes by that. */
export function toolNameOf({ command, tool, reading }: Recognized): string {
  const isUnknown = reading?.kind === 'unseedable' && reading.isUnknownTool;
  return tool && !isUnknown ? tool.name : posix.basename(command.program);
}
