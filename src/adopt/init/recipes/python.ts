import { insert } from '../../editor.ts';
import { type Word, wordOf } from '../../shell.ts';
import {
  type Cache,
  cacheIn,
  chain,
  isImage,
  operands,
  type Recipe,
  type Seed,
  type Site,
  without,
} from '../recipe.ts';

const PIP_INSTALL = /^(?:python[\d.]* -m )?pip[\d.]* (?:-\S+ )*install /;
const TAKES_VALUE =
  /^(?:-[rcif]|--(?:requirement|constraint|(?:extra-)?index-url|find-links|trusted-host|(?:default-)?timeout))$/;
/** `pip install --upgrade pip wheel` and the like. */
export const PIP_TOOLS = new RegExp(
  `${PIP_INSTALL.source}(?:(?:-\\S+|(?:pip|setuptools|wheel)(?:[=<>~]\\S+)?)(?: |$))+$`,
);

export const pip: Recipe = (site) => {
  const { command } = site;
  if (!PIP_INSTALL.test(command.line)) return undefined;
  return { tool: 'pip', cache: pipCache(site), seed: pipSeed(site) };
};

function pipCache(site: Site): Cache | string | undefined {
  const { command } = site;
  if (wordOf(command, /^--cache-dir/)) return undefined;
  if (site.variable('PIP_NO_CACHE_DIR') !== undefined) return 'PIP_NO_CACHE_DIR turns the cache off. Remove it';
  const off = wordOf(command, /^--no-cache(?:-dir)?$/);
  const on = off && { changes: [without(command, off)], says: `Removed ${off.value}: the cache is not in the image.` };
  return cacheIn(site, 'PIP_CACHE_DIR', '.cache/pip', { cleanup: /pip[\d.]* cache purge/, ...on });
}

function pipSeed(site: Site): Seed | string | undefined {
  const { command, text } = site;
  const verb = wordOf(command, /^install$/) as Word;
  const files = command.words.filter((_, index) =>
    /^(?:-r|--requirement)$/.test(command.words[index - 1]?.value ?? ''),
  );
  const [file] = files;
  if (!file) return undefined;
  if (files.length > 1 || operands(command, verb, TAKES_VALUE).length > 0) {
    return 'the recipe for pip needs every package to be in one requirements file';
  }
  const elsewhere = wordOf(command, /^(?:-t|--(?:user|target|prefix|root))(?:=|$)/);
  if (elsewhere) return `pip cannot uninstall what ${elsewhere.value} installs. Use a virtual environment`;

  // The recipe uninstalls all that the file does not pin, so nothing else may live in the environment.
  const venv = site.earlier.findLastIndex((line) => /^(?:python[\d.]* -m venv|virtualenv) /.test(line));
  const isActive = /venv/.test(`${site.variable('PATH')} ${command.words[0]?.value}`) || site.variable('VIRTUAL_ENV');
  const inVenv = venv >= 0 && isActive;
  const installs = site.earlier
    .slice(inVenv ? venv : 0)
    .filter((line) => /(?:pip[\d.]*|setup\.py) .*install\b/.test(line));
  if (!(inVenv || isImage(site, 'python')) || installs.some((line) => !PIP_TOOLS.test(line))) {
    return 'the recipe would uninstall the packages that were there before. Install into a new virtual environment';
  }

  const program = text.slice(command.words[0]?.start, (wordOf(command, /^pip$/) ?? command.words[0])?.end);
  const path = text.slice(file.start, file.end);
  const kept = ['setuptools', 'wheel'].filter((name) => installs.some((line) => line.includes(name)));
  const freeze = [`${program} freeze`, ...kept.map((name) => `--exclude ${name}`)].join(' ');
  const unpinned = site.hasPipefail ? '{ grep -vixFf /tmp/pins || true; }' : 'grep -vixFf /tmp/pins';
  return {
    manifest: file.value,
    state: /site-packages|venv/,
    changes: chain(command, [
      `grep -o '^[^ ;#]*' ${path} | tr -d '\\r' | tr _ - > /tmp/pins`,
      `${freeze} | tr _ - | ${unpinned} | cut -d' ' -f1 | xargs -r ${program} uninstall -y`,
    ]),
    says: `pip never removes a package, so two new lines uninstall whatever ${file.value} does not pin.`,
    objection(found, context) {
      const requirements = context.read(found) ?? '==';
      if (/^\s*(?:-e|--editable)\b/m.test(requirements)) return `${file.value} has an editable package`;
      return requirements.includes('==') ? undefined : `${file.value} pins no version, so nothing would be kept`;
    },
  };
}

export const poetry: Recipe = (site) => {
  const { command } = site;
  if (!/^poetry (?:-\S+ )*(?:install|sync)(?: |$)/.test(command.line)) return undefined;
  const setting = (name: string): string | undefined =>
    site.variable(`POETRY_VIRTUALENVS_${name.replace('-', '_').toUpperCase()}`) ??
    site.earlier.findLast((line) => line.startsWith('poetry config ') && line.includes(`virtualenvs.${name} `));
  const isShared = /\b(?:false|0)\b/i.test(setting('create') ?? '') || site.variable('VIRTUAL_ENV') !== undefined;
  const isApart = isShared || /\b(?:true|1)\b/i.test(setting('in-project') ?? '');

  const whole = cacheIn(site, 'POETRY_CACHE_DIR', '.cache/pypoetry', { cleanup: /^poetry cache clear/ });
  // Unless it is told otherwise, Poetry keeps the environment in its cache folder, beside the downloads.
  const cache = isApart || typeof whole === 'string' ? whole : { ...whole, targets: [`${whole.targets[0]}/artifacts`] };
  const seed = isShared ? 'syncing an environment that Poetry did not make could uninstall Poetry' : poetrySeed(site);
  return { tool: 'poetry', seed, cache: wordOf(command, /^--no-cache$/) ? undefined : cache };
};

function poetrySeed({ command, dockerfile }: Site): Seed {
  const seed = { manifest: 'pyproject.toml', state: /venv/ };
  const verb = wordOf(command, /^install$/);
  if (!verb || wordOf(command, /^--sync$/)) return seed;
  const text = /poetry(?:_version| --version)?[=~ "']+(?:1\.|<2)|poetry<2/i.test(dockerfile)
    ? 'install --sync'
    : 'sync';
  const says = `\`poetry install\` leaves removed packages behind, so it became \`poetry ${text}\`, which checks the lockfile in the same way.`;
  return { ...seed, changes: [{ ...verb, text }], says };
}

export const uv: Recipe = (site) => {
  const { command } = site;
  if (!/^uv (?:sync|pip (?:install|sync))(?: |$)/.test(command.line)) return undefined;
  const has = (flag: string): boolean => wordOf(command, new RegExp(`^${flag}(?:=|$)`)) !== undefined;
  const copies = has('--link-mode') || site.variable('UV_LINK_MODE') !== undefined;
  const linking = {
    changes: [insert(command.end, ' --link-mode=copy')],
    says: 'Added --link-mode=copy, as uv cannot link out of a mount.',
  };
  const isOff = has('--no-cache') || has('--cache-dir') || site.variable('UV_NO_CACHE') !== undefined;
  const cache = isOff
    ? undefined
    : cacheIn(site, 'UV_CACHE_DIR', '.cache/uv', { cleanup: /^uv cache (?:clean|prune)/, ...(copies ? {} : linking) });
  if (command.words[1]?.value !== 'sync') return { tool: 'uv', cache };
  if (has('--no-editable') && !has('--no-install-project')) {
    const reason = 'uv would reuse its build of the project after the sources change';
    return { tool: 'uv', seed: reason, cache: reason };
  }
  const seed = has('--inexact') ? '--inexact keeps removed packages' : { manifest: 'pyproject.toml', state: /venv/ };
  return { tool: 'uv', cache, seed };
};
