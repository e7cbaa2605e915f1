import { posix } from 'node:path';
import { insert } from '../../editor.ts';
import { type Word, wordOf } from '../../shell.ts';
import { type Cache, cacheIn, chain, isImage, operands, type Recipe, type Seed, type Site } from '../recipe.ts';

const TAKES_VALUE =
  /^(?:--(?:omit|include|only|loglevel|registry|prefix|cache|workspace|filter|store-dir|dir)|-[wFC])$/;
const MODULES: Seed = {
  manifest: 'package.json',
  state: /node_modules/,
  objection: (path, files) =>
    files.has(posix.join(path, '../node_modules')) ? 'node_modules is not in .dockerignore' : undefined,
};

export const npm: Recipe = (site) => {
  const { command } = site;
  if (!/^npm (?:-\S+ )*(?:ci|clean-install|install|i)(?: |$)/.test(command.line)) return undefined;
  const verb = wordOf(command, /^[^-]/) as Word;
  const cleanup = /^npm cache (?:clean|clear|rm)/;
  const cache = wordOf(command, /^--cache(?:=|$)/) ? undefined : cacheIn(site, 'NPM_CONFIG_CACHE', '.npm', { cleanup });
  if (operands(command, verb, TAKES_VALUE).length > 0 || wordOf(command, /^(?:-g|--global)$/))
    return { tool: 'npm', cache };
  return { tool: 'npm', cache, seed: verb.value.startsWith('i') ? MODULES : inPlaceOfCi(site, verb) };
};

function inPlaceOfCi(site: Site, verb: Word): Seed | string {
  const { command, text } = site;
  if (isImage(site, 'node') && Number(/:(\d+)/.exec(site.base.replace(/.*\//, ''))?.[1]) < 18) {
    return 'the npm of this Node deletes node_modules even to check a lockfile';
  }
  // The user's flags stay, as some, like --legacy-peer-deps, decide whether the lockfile is up to date.
  const check = `${text.slice(command.start, command.end).replace(/\s+/g, ' ')} --dry-run --ignore-scripts`;
  const quiet = wordOf(command, /^--no-audit$/) ? '' : ' --no-audit';
  return {
    ...MODULES,
    changes: [...chain(command, [`${check}${quiet} > /dev/null`]), { ...verb, text: 'install --no-save' }],
    says:
      '`npm ci` deletes node_modules, and the seed with it, so it became `npm install --no-save`. ' +
      '`npm ci --dry-run` before it still refuses a lockfile that is out of date.',
  };
}

export const pnpm: Recipe = (site) => {
  const { command } = site;
  if (!/^pnpm (?:-\S+ )*(?:install|i)(?: |$)/.test(command.line)) return undefined;
  const verb = wordOf(command, /^[^-]/) as Word;
  if (operands(command, verb, TAKES_VALUE).length > 0 || wordOf(command, /^(?:-g|--global)$/)) return undefined;
  const prune = {
    changes: [insert(command.end, ' --config.modules-cache-max-age=0')],
    says: 'Added --config.modules-cache-max-age=0, without which pnpm keeps removed packages for a week.',
  };
  const seed = wordOf(command, /modules-cache-max-age/) ? MODULES : { ...MODULES, ...prune };
  return { tool: 'pnpm', seed, cache: storeOf(site) };
};

function storeOf(site: Site): Cache | string | undefined {
  if (wordOf(site.command, /store-dir/) || site.everywhere.some((line) => /^pnpm config set store-dir/.test(line))) {
    return undefined;
  }
  const users = site.everywhere.filter((line) => /^pnpm .*\b(?:install|i|add|prune|deploy|fetch|rebuild)\b/.test(line));
  if (users.some((line) => / fetch\b/.test(line))) return '`pnpm fetch` fills a store that the mount would hide';
  const home = site.variable('PNPM_HOME');
  // pnpm refuses to work on a node_modules from another store, so the store moves only where nothing else uses it.
  if (home === undefined && users.length === 1 && site.home === '/root' && isImage(site, 'node')) {
    return { targets: ['/pnpm'], changes: [insert(site.command.end, ' --store-dir /pnpm')] };
  }
  const usual = cacheIn(site, 'NPM_CONFIG_STORE_DIR', '.local/share/pnpm/store');
  return home === undefined || typeof usual === 'string' ? usual : { targets: [`${home}/store`] };
}
