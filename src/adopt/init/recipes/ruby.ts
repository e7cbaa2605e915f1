import { chain, isImage, type Recipe } from '../recipe.ts';

export const GEM_TOOLS = /^gem (?:update --system|install (?:-\S+ )*bundler\b)/;

export const bundler: Recipe = (site) => {
  const { command, earlier } = site;
  if (/^(?:bundle exec )?(?:rails|rake) assets:precompile/.test(command.line)) {
    return { tool: 'Rails assets', seed: 'their seed is your last image, which init cannot know. See docs/recipes.md' };
  }
  if (!/^bundle(?: install\b| -|$)/.test(command.line) || / --version| -v$/.test(command.line)) return undefined;
  const hasOwnFolder =
    (site.variable('BUNDLE_PATH') ?? site.variable('BUNDLE_DEPLOYMENT')) !== undefined ||
    [...earlier, command.line].some((line) => /^bundle .*\b(?:path|deployment)\b/.test(line));
  const hasOtherGems = earlier.some((line) => /^gem install /.test(line) && !GEM_TOOLS.test(line));
  if (!hasOwnFolder && (hasOtherGems || !isImage(site, 'ruby'))) {
    return { tool: 'bundler', seed: '`bundle clean` would remove the gems that were there before. Set BUNDLE_PATH' };
  }
  const seed = { manifest: 'Gemfile', state: /bundle$|gems$/ };
  if (site.text.includes('bundle clean', command.end)) return { tool: 'bundler', seed };
  const says = '`bundle install` never removes a gem, so `bundle clean --force` now follows it.';
  return { tool: 'bundler', seed: { ...seed, changes: chain(command, [], ['bundle clean --force']), says } };
};
