// Commands that set up the system, and have no eye for a project's packages. A delta pass runs them as a clean one does,
// on files that they have not seen before.
import { type Command, pathOf } from '../../shell/command.ts';
import { type Effect, HARMLESS } from '../reading.ts';
import type { Tool } from '../tool.ts';

const PACKAGE_MANAGERS = /^(?:xx-)?(?:apt|apt-get|apt-mark|apk|dnf|microdnf|yum|zypper|dpkg|dpkg-query)$/;
const SETUP =
  /^(?:update-ca-certificates|ldconfig|locale-gen|groupadd|addgroup|groupmod|ssh-keyscan|xx-info|xx-verify|scanelf)$/;
const USERS = /^(?:useradd|adduser)$/;
const PACKAGE_FILE = /\.(?:deb|apk|rpm)$/;

export const systemSetup: Tool = {
  name: 'the system',
  recognize(command: Command): Effect | undefined {
    const { program, words } = command;
    if (SETUP.test(program)) return HARMLESS;
    if (program === 'git' && words[1] === 'config' && /^--(?:global|system)$/.test(words[2] ?? '')) return HARMLESS;
    // A home folder that is there already is left as it is.
    if (USERS.test(program))
      return { kind: 'effect', reads: ['/home', ...words.filter((word) => /^\/(?!s?bin|usr)/.test(word))] };
    if (!PACKAGE_MANAGERS.test(program)) return undefined;
    return {
      kind: 'effect',
      reads: words.filter((word) => PACKAGE_FILE.test(word)).map((word) => pathOf(command, word)),
    };
  },
};
