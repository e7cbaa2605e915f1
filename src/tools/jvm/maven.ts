// Maven's commands. maven-seed.ts has what its delta pass keeps.
import { posix } from 'node:path';
import { type Command, pathOf, showCommand } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { withoutShell } from './launchers.ts';

const OPTIONS = {
  switches: `-B|--batch-mode -q|--quiet -e|--errors -X|--debug -V|--show-version -ntp|--no-transfer-progress -o|--offline
    -U|--update-snapshots -nsu|--no-snapshot-updates -N|--non-recursive -am|--also-make -amd|--also-make-dependents
    -C|--strict-checksums -ff|--fail-fast -fae|--fail-at-end -fn|--fail-never`,
  withValue: `-D|--define -P|--activate-profiles -T|--threads -f|--file -pl|--projects -s|--settings --color
    -gs|--global-settings`,
};
const DOWNLOADS =
  /^(?:clean|validate|initialize|dependency:(?:go-offline|resolve(?:-plugins)?|tree|list)|quarkus:go-offline|go-offline:resolve-dependencies|help:evaluate|versions:(?:set|commit))$/;
const PHASES = /^(?:(?:generate|process)-[a-z-]+|(?:test-)?compile|test|(?:prepare-)?package|verify|install)$/;
/** Others may publish, which a seed pass must not do again with older files. */
const BUILDS =
  /^(?:dependency:(?:copy|unpack|build-classpath)[\w-]*|(?:assembly|shade|resources|compiler|jar|war|install|native):[\w-]+|spring-boot:(?:repackage|process-aot|build-info)|quarkus:build)$/;

export function mavenOptions(args: readonly string[]): Options {
  return readOptions(['mvn', ...args], OPTIONS);
}

/** `org.apache.maven.plugins:maven-dependency-plugin:3.8.1:go-offline@id` is `dependency:go-offline`. */
function shortGoal(goal: string): string {
  const parts = goal.replace(/@.*/, '').split(':');
  if (parts.length < 3) return parts.join(':');
  return `${parts[1]?.replace(/^maven-|(?:-maven)?-plugin$/g, '')}:${parts.at(-1)}`;
}

export const maven: Tool = {
  name: 'Maven',
  manifests: ['pom.xml'],
  settings: ['.mvn'],
  recognize(outer: Command): Reading | undefined {
    const command = withoutShell(outer);
    if (command.program === 'mvnd') return unseedable('compile', 'the Maven daemon has not been tested');
    if (command.program !== 'mvn' && command.program !== 'mvnw') return undefined;
    if (asksForVersion(command, '-v', '-version')) return HARMLESS;
    const options = mavenOptions(command.words.slice(1));
    const goals = options.operands.map(shortGoal);
    const other = goals.find((goal) => ![DOWNLOADS, PHASES, BUILDS].some((known) => known.test(goal)));
    if (options.unknown === undefined && other !== undefined)
      return unseedable('compile', `${showCommand({ ...command, words: ['', other] })} has not been tested`);
    if (goals.length === 0) return undefined;
    const file = pathOf(command, options.value('--file') ?? '.');
    const kind = goals.every((goal) => DOWNLOADS.test(goal)) ? 'download' : 'compile';
    return workIn(kind, file.endsWith('.xml') ? posix.dirname(file) : file, command, options);
  },
};
