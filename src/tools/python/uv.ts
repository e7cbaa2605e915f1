// uv's commands. uv-seed.ts has what its delta pass keeps.
import { type Command, pathOf } from '../../shell/command.ts';
import { type Options, readOptions } from '../../shell/options.ts';
import { asksForVersion } from '../posix/queries.ts';
import { HARMLESS, type Reading, unseedable, workIn } from '../reading.ts';
import type { Tool } from '../tool.ts';
import { asTool, cacheOf, exporting, listing } from './invocation.ts';
import { withoutRequirements } from './pip.ts';
import { parseRequirement } from './requirement.ts';

/** These may come from a variable or a file too. */
export const UV_SETTINGS = {
  switches: `-n|--no-cache-dir|--no-cache --compile|--compile-bytecode --no-progress --native-tls --system-certs --offline
    --no-index --no-python-downloads --no-managed-python --no-build --locked --frozen --no-dev --no-editable
    --no-default-groups --no-sources --system --break-system-packages --require-hashes --strict`,
  withValue: `--cache-dir --link-mode -p|--python --python-preference --index --default-index -i|--index-url
    --extra-index-url -f|--find-links --index-strategy --keyring-provider --trusted-host|--allow-insecure-host
    --prerelease --exclude-newer`,
};
const OPTIONS = {
  switches: `${UV_SETTINGS.switches} -q|--quiet -v|--verbose --all-extras --all-groups --all-packages --dev --only-dev
    --no-install-project --no-install-workspace --no-install-local --inexact --active --no-deps -U|--upgrade`,
  withValue: `${UV_SETTINGS.withValue} --extra --no-extra --group --no-group --only-group --package --project
    --no-install-package -r|--requirement|--requirements -c|--constraint|--constraints -e|--editable --only-binary`,
};

export function uvOptions(command: Command): Options {
  return readOptions(asTool(command, 'uv')?.words ?? [], OPTIONS);
}

export function uvCache(command: Command): string {
  return cacheOf(command, uvOptions(command).value('--cache-dir') ?? command.env.get('UV_CACHE_DIR'), 'uv');
}

/** The files and the packages of `uv pip install` or `uv pip sync`. */
export function uvPipOperands(options: Options): { readonly files: string[]; readonly named: string[] } {
  const [, action, ...rest] = options.operands;
  return action === 'sync' ? { files: rest, named: [] } : { files: options.values('--requirements'), named: rest };
}

function pipCommand(command: Command, options: Options): Reading | undefined {
  const action = options.operands[1] ?? '';
  if (['check', 'list', 'freeze', 'show', 'tree'].includes(action)) return listing(command);
  if (action !== 'install' && action !== 'sync') return undefined;
  if (options.has('--group') || options.has('--project'))
    return unseedable('install', 'its requirements are not in a plain file', 'Use uv sync');
  const { files, named } = uvPipOperands(options);
  return withoutRequirements(files, named, options) ?? workIn('install', command.cwd, command, options);
}

export const uv: Tool = {
  name: 'uv',
  manifests: ['pyproject.toml', 'uv.lock'],
  settings: ['uv.toml', '.python-version'],
  recognize(command: Command): Reading | undefined {
    const own = asTool(command, 'uv');
    if (!own) return undefined;
    if (asksForVersion(own, '-V')) return HARMLESS;
    const options = uvOptions(command);
    const [verb, action, ...rest] = options.operands;
    if (verb === 'pip') return pipCommand(command, options);
    if (verb === 'sync' && options.has('--upgrade'))
      return unseedable('install', 'it is told to ignore the lockfile', 'Take --upgrade out');
    if (verb === 'sync') return workIn('install', pathOf(command, options.value('--project') ?? '.'), command, options);
    if (verb === 'tool' && action === 'install' && rest.every((word) => parseRequirement(word))) return HARMLESS;
    if (verb === 'export' && (options.has('--locked') || options.has('--frozen')))
      return exporting(command, readOptions(own.words, { withValue: '-o|--output-file' }).value('--output-file'));
    return verb === 'cache' ? { kind: 'effect', tidies: action === 'dir' ? [] : [uvCache(command)] } : undefined;
  },
};
