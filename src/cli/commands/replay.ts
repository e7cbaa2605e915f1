import type { CommandModule } from 'yargs';
import { BUILDX_FLAGS, HIDDEN_FLAGS } from './buildx-options.ts';
import { flag, repeated, text } from './tree-options.ts';

export const replayCommand: CommandModule = {
  command: 'replay [dir]',
  describe: "Build the last commits with Docker's frontend and with Dibble, and compare",
  builder: (yargs) =>
    yargs
      .parserConfiguration({ 'boolean-negation': false, 'camel-case-expansion': false, 'dot-notation': false })
      .positional('dir', { type: 'string', default: '.', describe: 'The build context' })
      .options({
        commits: text('How many commits, after one that warms up', { defaultDescription: '10' }),
        ref: text('The last of them', { defaultDescription: 'HEAD' }),
        dockerfile: {
          ...text("Today's Dockerfile, or each commit's own", { defaultDescription: 'today' }),
          choices: ['today', 'own'],
        },
        auto: text('The words of DIBBLE_AUTO', { defaultDescription: "the project's, else seeds,layers" }),
        fresh: flag('Give each build an empty builder and a layer cache, as in CI'),
        'disposable-builder': text('With --fresh, a builder whose whole cache may be deleted'),
        'driver-opt': repeated('With --fresh, as for buildx create'),
        'buildkitd-config': text('With --fresh, as for buildx create'),
        'count-cache': flag('Also count what a mode=max cache uploads'),
        frontend: text("Dibble's frontend image", { defaultDescription: "this CLI's own" }),
        'builtin-frontend': flag("Build the plain side with the engine's frontend, whatever the syntax line says"),
        ignore: repeated('A path in the image that may differ, as in an ignore file'),
        report: text('Write an HTML page with a chart to this file'),
        json: flag('Print JSON'),
        file: text('The Dockerfile, if not <dir>/Dockerfile', { alias: 'f' }),
        ...BUILDX_FLAGS,
        ...HIDDEN_FLAGS,
      })
      .example('$0 replay --commits 20', 'What Dibble would have saved')
      .example('$0 replay --fresh --report replay.html', 'The same in CI, with a chart')
      .example('$0 replay --dockerfile own --json', "With each commit's own Dockerfile"),
  async handler(flags) {
    const { runReplay } = await import('../replay.ts');
    await runReplay(flags as unknown as Parameters<typeof runReplay>[0]);
  },
};
