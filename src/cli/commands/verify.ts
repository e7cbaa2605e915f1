import type { CommandModule } from 'yargs';
import { BUILDX_FLAGS, HIDDEN_FLAGS } from './buildx-options.ts';
import { flag, repeated, text } from './tree-options.ts';

export const verifyCommand: CommandModule = {
  command: 'verify [dir]',
  describe: 'Check that a build with seeds gives the files of a clean one',
  builder: (yargs) =>
    yargs
      .parserConfiguration({ 'boolean-negation': false, 'camel-case-expansion': false, 'dot-notation': false })
      .positional('dir', { type: 'string', default: '.', describe: 'The build context' })
      .options({
        from: text('First seed from this commit, apart from the seeds of the project'),
        ignore: repeated('A path in the image that may differ, as in an ignore file'),
        json: flag('Print JSON'),
        file: text('The Dockerfile, if not <dir>/Dockerfile', { alias: 'f' }),
        ...BUILDX_FLAGS,
        ...HIDDEN_FLAGS,
      })
      .example('$0 verify', "Check this builder's seeds, or else an older commit's")
      .example('$0 verify --from HEAD~20', 'Check a change of twenty commits')
      .example('$0 verify --ignore var/log --json', 'For a nightly job'),
  async handler(flags) {
    const { runVerify } = await import('../verify.ts');
    await runVerify(flags as unknown as Parameters<typeof runVerify>[0]);
  },
};
