import { constants } from 'node:os';
import { type Flags, startCommand } from './invocation.ts';
import { buildAll } from './run.ts';

const INTERRUPTS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Gives the exit status. */
export async function build(flags: Flags): Promise<number> {
  const { settings, progress } = startCommand(flags);
  const interrupt = new AbortController();
  // Only the first is caught: a second Ctrl-C ends the process without waiting for the clean-up.
  for (const name of INTERRUPTS) process.once(name, () => interrupt.abort(128 + constants.signals[name]));
  // A reader that has gone away, such as `head`, must not end the run before its clean-up.
  process.stderr.on('error', () => interrupt.abort(128 + constants.signals.SIGPIPE));
  const print = (text: string) => process.stdout.write(`${text}\n`);
  const { signal } = interrupt;
  try {
    const complete = await buildAll({ settings, env: process.env, progress, interrupt: signal, print });
    if (!signal.aborted) return complete ? 0 : 1;
  } catch (error) {
    if (!signal.aborted) throw error;
  }
  progress.error('Interrupted. Run the same command again to finish.');
  return signal.reason;
}
