#!/usr/bin/env node
import yargs from 'yargs';
import manifest from '../../package.json' with { type: 'json' };
import { frontendCommand } from './commands/frontend.ts';
import { llbCommand } from './commands/llb.ts';
import { EXIT_CODES, UsageError } from './exit.ts';

const cli = yargs(process.argv.slice(2))
  .scriptName('dibble')
  .usage('$0 <command>')
  .command(frontendCommand)
  .command(llbCommand)
  .demandCommand(1, 'Name a command.')
  .strict()
  .recommendCommands()
  .version(manifest.version)
  .alias('help', 'h')
  .detectLocale(false)
  .wrap(Math.min(process.stdout.columns || 100, 120))
  .fail((message, error) => {
    throw message ? new UsageError(message) : error;
  });

// A reader such as `head` may close the pipe early, which is no fault.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? 0 : EXIT_CODES.failed),
);

try {
  await cli.parseAsync();
} catch (error) {
  const { reportFailure } = await import('./failure.ts');
  process.exitCode = reportFailure(error);
}
