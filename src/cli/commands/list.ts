import type { CommandModule } from 'yargs';
import { text, treeOptions } from './tree-options.ts';

export const listCommand: CommandModule = {
  command: 'list [path]',
  describe: 'Print the images of a repository, with their tags and parents',
  builder: (yargs) =>
    treeOptions(yargs)
      .option(
        'output',
        text('console, json, graphviz, mermaid or go-template-file=<file>', {
          alias: 'o',
          defaultDescription: 'console',
        }),
      )
      .example('$0 list', 'A table of the images under docker/')
      .example('$0 list images -o json', 'Name, reference, hash and parents, for scripts')
      .example('$0 list -o graphviz | dot -Tpng > images.png', 'Draw the graph'),
  async handler(flags) {
    const { list } = await import('../../release/list/command.ts');
    await list(flags);
  },
};
