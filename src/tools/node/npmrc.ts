// npm's settings, in files, variables and `npm config set`.
import type { Command } from '../../shell/command.ts';
import { inEachParent, showPath } from '../paths.ts';
import { homeOf, requireUnchanged } from '../seeding/inputs.ts';
import { CleanPass, type SeededStep } from '../seeding/seeder.ts';
import { NPM_SWITCHES, NPM_VALUES } from './npm-settings.ts';

/** npm has no such names. They are pnpm's, a registry's credentials, or those of some package's install script. */
const NOT_NPMS =
  /^(?:\/\/|@)|_|-(?:mirror|binary-host|binary-site|skip-download)$|^(?:auto-install-peers|strict-peer-dependencies|shamefully-hoist|(?:public-)?hoist-pattern|node-linker|enable-pre-post-scripts)$/;
const KNOWN: ReadonlySet<string> = new Set(`${NPM_SWITCHES} ${NPM_VALUES} prefix`.split(/\s+/));

export function npmrcEntries(text: string): [name: string, value: string][] {
  return text.split(/[\r\n]+/).flatMap((line): [string, string][] => {
    const [, name, value = 'true'] = /^\s*([^\s#;=][^=]*?)(?:\[\])?\s*(?:=\s*(.*?)\s*)?$/.exec(line) ?? [];
    return name ? [[name, value.replace(/^(["'])(.*)\1$/, '$2')]] : [];
  });
}

/** Gives the settings that a command gets from outside its words. They must be the seed's, and all known. */
export function readNpmSettings(step: SeededStep, command: Command, folder: string): Map<string, string> {
  const files = [
    '/usr/local/etc/npmrc',
    '/usr/etc/npmrc',
    '/etc/npmrc',
    `${homeOf(command)}/.npmrc`,
    ...inEachParent(folder, '.npmrc').reverse(),
  ];
  requireUnchanged(step, files);
  const earlier = step.commands.slice(0, step.commands.indexOf(command));
  const settings = new Map([
    ...files.flatMap((path) => npmrcEntries(step.today.text(path) ?? '')),
    ...earlier.flatMap((one) => settingOf(one)),
    ...[...command.env].flatMap(([name, value]): [string, string][] =>
      /^npm_config_/i.test(name)
        ? [
            [
              name
                .slice('npm_config_'.length)
                .toLowerCase()
                .replace(/(?<!^)_/g, '-'),
              value,
            ],
          ]
        : [],
    ),
  ]);
  const unknown = [...settings.keys()].find((name) => !KNOWN.has(name) && !NOT_NPMS.test(name));
  if (unknown) throw new CleanPass(`npm has not been tested with the setting ${showPath(unknown)}`);
  return settings;
}

function settingOf({ program, words }: Command): [string, string][] {
  const operands = words.filter((word) => !word.startsWith('-'));
  const [name, value] = operands.slice(operands.indexOf('set') + 1);
  return program === 'npm' && operands.includes('set') && name ? npmrcEntries(value ? `${name}=${value}` : name) : [];
}
