import type { CommandModule } from 'yargs';
import { DEFAULT_FRONTEND } from '../../protocol/frontend-names.ts';
import type { InitFlags } from '../init.ts';
import { flag, text } from './tree-options.ts';

export const initCommand: CommandModule = {
  command: 'init [dir]',
  describe: 'Add the syntax line and DIBBLE_AUTO, and say what each step gains',
  builder: (yargs) =>
    yargs
      .positional('dir', { type: 'string', default: '.', describe: 'The build context' })
      .options({
        write: flag('Change the file. Without it, only the diff is shown'),
        file: text('The Dockerfile, if not <dir>/Dockerfile', { alias: 'f' }),
        json: flag('Print the steps as JSON, in the place of the diff'),
        frontend: text('The image for the syntax line', { defaultDescription: DEFAULT_FRONTEND }),
      })
      .example('$0 init', 'Show what would change in ./Dockerfile')
      .example('$0 init api --write', 'Change api/Dockerfile')
      .example('$0 init --frontend registry.example.org/dibble:1', "Use your team's frontend"),
  async handler(flags) {
    const { runInit } = await import('../init.ts');
    await runInit(flags as unknown as InitFlags);
  },
};
