import yargs, { type Argv } from 'yargs';
import manifest from '../../package.json' with { type: 'json' };
import { inPlainForm, type KnownOptions, switchesWithValues } from './arguments.ts';
import { buildCommand } from './commands/build.ts';
import { cacheCommand } from './commands/cache.ts';
import { completionCommand } from './commands/completion.ts';
import { doctorCommand } from './commands/doctor.ts';
import { ejectCommand } from './commands/eject.ts';
import { frontendCommand } from './commands/frontend.ts';
import { initCommand } from './commands/init.ts';
import { listCommand } from './commands/list.ts';
import { llbCommand } from './commands/llb.ts';
import { replayCommand } from './commands/replay.ts';
import { verifyCommand } from './commands/verify.ts';
import { whyCommand } from './commands/why.ts';
import { UsageError } from './exit.ts';
import { helpWidth } from './help-width.ts';

export async function main(): Promise<void> {
  try {
    await parserOf(inPlainForm(process.argv.slice(2))).parseAsync();
  } catch (error) {
    const { reportFailure } = await import('./failure.ts');
    process.exitCode = reportFailure(error);
  }
}

function parserOf(args: readonly string[]): Argv {
  const cli = yargs(args);
  /** The method is public, but yargs's types lack it. */
  const options = (): KnownOptions => (cli as unknown as { getOptions(): KnownOptions }).getOptions();
  // yargs lays out a command's help even when it only runs the command, and most of that time goes into wrapping it.
  const width = args.some((arg) => /^(?:--help|-h|help)$/.test(arg)) ? helpWidth() : null;
  return cli
    .parserConfiguration({ 'dot-notation': false })
    .middleware((flags) => void Object.assign(flags, switchesWithValues(args, options())), true)
    .scriptName('dibble')
    .usage('$0 <command>')
    .command(initCommand)
    .command(verifyCommand)
    .command(replayCommand)
    .command(whyCommand)
    .command(ejectCommand)
    .command(doctorCommand)
    .command(buildCommand)
    .command(listCommand)
    .command(cacheCommand)
    .command(frontendCommand)
    .command(llbCommand)
    .command(completionCommand)
    .example('$0 frontend build', 'Make the frontend image, once')
    .example('$0 init --write', 'Add seeds and caches to ./Dockerfile')
    .epilogue('Each command has examples of its own: dibble <command> --help')
    .demandCommand(1, 'Name a command.')
    .strict()
    .recommendCommands()
    .version(manifest.version)
    .alias('help', 'h')
    .detectLocale(false)
    .wrap(width)
    .fail((message, error) => {
      throw message ? new UsageError(message) : error;
    });
}
