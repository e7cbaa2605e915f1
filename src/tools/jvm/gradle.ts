// Gradle's commands. gradle-seed.ts has what its delta pass keeps.
import { type Command, pathOf, showCommand } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { withoutShell } from './launchers.ts';

const OPTIONS = {
  switches: `--daemon --no-daemon --parallel --no-parallel --build-cache --no-build-cache --configuration-cache
    --no-configuration-cache --configure-on-demand --watch-fs --no-watch-fs --offline -U|--refresh-dependencies
    --rerun-tasks --continue -m|--dry-run -q|--quiet -w|--warn -i|--info -d|--debug -s|--stacktrace -S|--full-stacktrace
    --no-scan -V|--show-version`,
  withValue: `-x|--exclude-task -p|--project-dir -g|--gradle-user-home -P|--project-prop -D|--system-prop --console
    --max-workers --warning-mode --configuration --project-cache-dir -F|--dependency-verification`,
};
const DOWNLOADS = /^(?:clean|help|tasks|buildEnvironment|dependencies|(?:download|resolve)\w*)$/;
/** A seed pass must not do that again with older files. */
const MAY_PUBLISH = /^(?:publish(?!\w*ToMavenLocal$)|jib$|sonar|release$|bootBuildImage)|push|upload|deploy/i;

export function gradleOptions(command: Command): Options {
  return readOptions(withoutShell(command).words, OPTIONS);
}

export const gradle: Tool = {
  name: 'Gradle',
  manifests: ['build.gradle', 'build.gradle.kts', 'gradle.lockfile', 'libs.versions.toml'],
  settings: ['settings.gradle', 'settings.gradle.kts', 'gradle.properties', 'gradle-wrapper.properties'],
  recognize(outer: Command): Reading | undefined {
    const command = withoutShell(outer);
    if (command.program !== 'gradle' && command.program !== 'gradlew') return undefined;
    if (asksForVersion(command, '-v', '-version', '--stop')) return HARMLESS;
    const options = gradleOptions(command);
    const tasks = options.operands.map((task) => task.replace(/.*:/, ''));
    const publishing = tasks.find((task) => MAY_PUBLISH.test(task));
    if (publishing) return unseedable('compile', `${showCommand({ ...command, words: ['', publishing] })} may publish`);
    if (tasks.includes('wrapper')) return undefined;
    const kind = tasks.every((task) => DOWNLOADS.test(task)) ? 'download' : 'compile';
    return workIn(kind, pathOf(command, options.value('--project-dir') ?? '.'), command, options);
  },
};
