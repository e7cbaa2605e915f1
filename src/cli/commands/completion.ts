import type { Argv, CommandModule } from 'yargs';

export const completionCommand = (cli: Argv): CommandModule => ({
  command: 'completion',
  describe: 'Print a completion script for bash or zsh',
  builder: (yargs) =>
    yargs
      .example('source <($0 completion)', 'Complete commands and flags in this shell')
      .example('$0 completion >> ~/.zshrc', 'And in every new one')
      .epilogue('The script is for zsh if $SHELL names it, and else for bash.'),
  handler() {
    cli.showCompletionScript();
  },
});
