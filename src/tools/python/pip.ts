// pip's commands. pip-seed.ts has what its delta pass keeps.
import { type Command, isKnown } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { asTool, cacheOf, listing } from './invocation.ts';
import { parseRequirement } from './requirement.ts';

/** These may come from a variable or a file too. None decides where a package goes, but for `user`. */
export const PIP_SETTINGS = {
  switches: `--no-cache|--no-cache-dir --disable-pip-version-check --no-warn-script-location --no-warn-conflicts
    --no-input --no-color --no-python-version-warning -q|--quiet -v|--verbose --break-system-packages --user --compile
    --no-compile --prefer-binary --pre --no-index --require-hashes --require-virtualenv --use-pep517 -U|--upgrade`,
  withValue: `-i|--index-url --extra-index-url -f|--find-links --trusted-host --cache-dir --default-timeout|--timeout
    --retries --resume-retries --proxy --cert --client-cert --progress-bar --root-user-action --no-binary --only-binary
    --exists-action --upgrade-strategy --src`,
};
const OPTIONS = {
  switches: `${PIP_SETTINGS.switches} --no-deps -I|--ignore-installed --force-reinstall`,
  withValue: `${PIP_SETTINGS.withValue} -r|--requirement -c|--constraint -e|--editable --prefix -t|--target
    -w|--wheel-dir -d|--dest`,
};

export function pipOptions(command: Command): Options {
  return readOptions(asTool(command, 'pip')?.words ?? [], OPTIONS);
}

export function pipCache(command: Command): string {
  return cacheOf(command, pipOptions(command).value('--cache-dir') ?? command.env.get('PIP_CACHE_DIR'), 'pip');
}

/** What pip and `uv pip` have in common, for a command that has no file of requirements or one of another format. */
export function withoutRequirements(
  files: readonly string[],
  named: readonly string[],
  options: Options,
): Reading | undefined {
  const other = files.find((file) => /\.(?:toml|py|cfg)$|^-$|^\/dev\/|:\/\//.test(file) || !isKnown(file));
  if (other !== undefined)
    return unseedable('install', 'its requirements are not in a plain file', 'Write them to a requirements.txt');
  if (files.length > 0 || options.unknown !== undefined) return undefined;
  // The packages change only with the Dockerfile. The seeder of an install beside it looks at them: see side-installs.ts.
  if (!options.has('--editable') && named.every((word) => parseRequirement(word)?.url === '')) return HARMLESS;
  const remedy = 'Install the dependencies first, from a requirements file';
  return unseedable('install', 'it installs from a path or an address, which may hold anything today', remedy);
}

function install(command: Command, options: Options): Reading | undefined {
  const [verb, ...named] = options.operands;
  const files = options.values('--requirement');
  const fillsFolder = verb !== 'install' || options.has('--target');
  const other = withoutRequirements(files, named, options);
  if (other) return other === HARMLESS && fillsFolder ? undefined : other;
  if (options.has('--ignore-installed') || options.has('--force-reinstall'))
    return unseedable('install', 'it is told to install every package again', 'Take that option out');
  if (fillsFolder && (options.has('--no-cache-dir') || command.env.has('PIP_NO_CACHE_DIR')))
    return unseedable('install', "only pip's cache could be kept, and that is turned off", 'Turn it on');
  return workIn(fillsFolder ? 'download' : 'install', command.cwd, command, options);
}

export const pip: Tool = {
  name: 'pip',
  manifests: [
    'requirements*.txt',
    '*-requirements.txt',
    '*_requirements.txt',
    'constraints*.txt',
    'requirements/*.txt',
    'pylock.toml',
  ],
  settings: ['pip.conf'],
  recognize(command: Command): Reading | undefined {
    const own = asTool(command, 'pip');
    if (!own) return undefined;
    if (asksForVersion(own, '-V')) return HARMLESS;
    const options = pipOptions(command);
    const [verb = '', action] = options.operands;
    if (['install', 'wheel', 'download'].includes(verb)) return install(command, options);
    if (['check', 'list', 'freeze', 'show'].includes(verb)) return listing(command);
    if (verb === 'config') return action === 'set' || action === 'list' ? HARMLESS : undefined;
    return verb === 'cache' ? { kind: 'effect', tidies: action === 'dir' ? [] : [pipCache(command)] } : undefined;
  },
};
