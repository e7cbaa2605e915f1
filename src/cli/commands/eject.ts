import type { CommandModule } from 'yargs';
import { tagOptions, text } from './tree-options.ts';

export const ejectCommand: CommandModule = {
  command: 'eject [dir]',
  describe: 'Print a plain Dockerfile, for Kaniko, Buildah or Podman',
  builder: (yargs) =>
    tagOptions(yargs, {
      'build-path': text('The folder to search for parents', { defaultDescription: 'docker, else .' }),
    })
      .positional('dir', { type: 'string', default: '.', describe: 'The build context' })
      .option('file', text('The Dockerfile, if not <dir>/Dockerfile', { alias: 'f' }))
      .example('$0 eject > Containerfile', 'Drop the syntax line and the seeds')
      .example('$0 eject docker/api | buildah build -f - docker/api', 'Build on published parents')
      .epilogue('Managed parents get the tags that `dibble build` gives them with the same settings.'),
  async handler(flags) {
    const { runEject } = await import('../eject.ts');
    await runEject(flags);
  },
};
