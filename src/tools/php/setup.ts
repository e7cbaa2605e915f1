// Commands that set up PHP itself, and have no eye for a project's packages.
import type { Command } from '../../shell/command.ts';
import { asksForVersion } from '../posix/queries.ts';
import { type Effect, HARMLESS } from '../reading.ts';
import type { Tool } from '../tool.ts';

const SETUP =
  /^(?:docker-php-(?:ext-(?:install|configure|enable)|source)|install-php-extensions|pecl|phpenmod|a2(?:en|dis)(?:mod|site|conf))$/;

export const phpSetup: Tool = {
  name: 'PHP',
  recognize(command: Command): Effect | undefined {
    const isQuery = command.program === 'php' && asksForVersion(command, '-v', '-m', '-i', '--ini');
    return isQuery || SETUP.test(command.program) ? HARMLESS : undefined;
  },
};
