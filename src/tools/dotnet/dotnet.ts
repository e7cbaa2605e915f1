// The commands of the .NET SDK. dotnet-seed.ts has what its delta pass keeps.
import { type Command, pathOf } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';

const OPTIONS = {
  switches: `--no-restore --no-build --no-dependencies --no-incremental --sc|--self-contained --no-self-contained
    --ucr|--use-current-runtime --nologo -f|--force --force-evaluate --locked-mode --use-lock-file --no-cache
    --no-http-cache --disable-parallel --disable-build-servers --ignore-failed-sources --include-symbols`,
  withValue: `-c|--configuration --framework -r|--runtime -a|--arch --os -o|--output --artifacts-path -v|--verbosity
    -s|--source --configfile --packages --version-suffix --lock-file-path -p|--property`,
};
/** MSBuild's own switches take a dash or a slash, and a colon before their value. */
const PROPERTY = /^(?:--?|\/)(?:p|property):/i;
const LOGS_AND_PROCESSES =
  /^(?:--?|\/)(?:(?:v|verbosity|clp|consoleloggerparameters|nr|nodereuse)[:].*|(?:m|maxcpucount|tl|bl|nologo|warnaserror)(?::.*)?)$/i;
const OTHER_SWITCH = /^(?:@|\/\w+:|-\w+:)/;

/** Its first operand is the verb. */
export function dotnetOptions({ words }: Command): Options {
  const known = words.filter((word) => !LOGS_AND_PROCESSES.test(word)).map((word) => word.replace(PROPERTY, '-p='));
  const options = readOptions(known, OPTIONS);
  return { ...options, unknown: known.find((word) => OTHER_SWITCH.test(word)) ?? options.unknown };
}

export const dotnet: Tool = {
  name: '.NET',
  manifests: ['*.csproj', '*.fsproj', '*.vbproj', 'packages.lock.json', 'Directory.Packages.props'],
  settings: ['nuget.config', 'NuGet.Config'],
  recognize(command: Command): Reading | undefined {
    if (command.program !== 'dotnet') return undefined;
    const [, verb = '', ...rest] = command.words;
    if (asksForVersion(command, '--info', '--list-sdks', '--list-runtimes')) return HARMLESS;
    if (verb === 'build-server' || (verb === 'nuget' && rest[1] === 'source')) return HARMLESS;
    if (verb === 'msbuild') return unseedable('compile', 'dotnet msbuild has not been tested');
    if (!['restore', 'build', 'publish', 'pack'].includes(verb)) return undefined;
    return workIn(verb === 'restore' ? 'download' : 'compile', pathOf(command, '.'), command, dotnetOptions(command));
  },
};
