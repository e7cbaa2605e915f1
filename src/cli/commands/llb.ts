import type { CommandModule } from 'yargs';
import type { LlbFlags } from '../print-llb.ts';

export const llbCommand: CommandModule<object, LlbFlags> = {
  command: 'llb [dir]',
  describe: 'Print the graph that a Dockerfile compiles to',
  builder: (yargs) =>
    yargs
      .positional('dir', { type: 'string', default: '.', describe: 'The build context' })
      .options({
        format: { choices: ['json', 'dot'] as const, default: 'json' as const, describe: 'How to print it' },
        file: { type: 'string', alias: 'f', requiresArg: true, describe: 'The Dockerfile, if not <dir>/Dockerfile' },
        target: { type: 'string', requiresArg: true, describe: 'The stage to compile' },
        platform: { type: 'string', requiresArg: true, describe: 'The platform to compile for' },
        'build-arg': { type: 'string', array: true, nargs: 1, describe: 'NAME=value' },
        'build-context': { type: 'string', array: true, nargs: 1, describe: 'name=<folder or docker-image://ref>' },
      })
      .example('$0 llb', 'Each op as JSON, inputs first')
      .example('$0 llb app --build-context workspace=. --format dot | dot -Tsvg > app.svg', 'Draw it, parents too')
      .epilogue('No engine or registry is asked, so base images have no digest and an empty config.'),
  async handler(flags) {
    const { printLlb } = await import('../print-llb.ts');
    await printLlb(flags);
  },
};
