import { cacheIn, chain, type EarlyInstall, isImage, type Project, type Recipe, type Seed } from '../recipe.ts';

/** With no other gem beside it. */
const ONLY_BUNDLER = /^gem i(?:nstall)?(?: (?:-\S+|bundler(?::\S+)?|[\d$~<>=]\S*))+$/;

export const bundler: Recipe = (site) => {
  const { command, earlier } = site;
  if (/^(?:bundle exec )?(?:\S*rails|\S*rake) assets:precompile/.test(command.line)) {
    const remedy = 'Add the seed mount of docs/recipes.md';
    return { tool: 'Rails assets', seed: `their seed is your last image, which init cannot know. ${remedy}` };
  }
  if (!/^bundler?(?: _\S+_)?(?: install\b| -|$)/.test(command.line) || / --version| -v$/.test(command.line))
    return undefined;
  const path = site.variable('BUNDLE_PATH');
  const hasOwnFolder =
    (path ?? site.variable('BUNDLE_DEPLOYMENT')) !== undefined ||
    [...earlier, command.line].some((line) => /^bundle .*\b(?:path|deployment)\b/.test(line));
  const hasOtherGems = earlier.some((line) => /^gem i(?:nstall)? /.test(line) && !ONLY_BUNDLER.test(line));
  const seed: Seed = {
    kind: 'install',
    manifests: ['Gemfile', 'Gemfile.lock'],
    state: /(?<!\.)bundle\/?$|gems\/?$/,
    installsInto: site.resolve(path ?? (hasOwnFolder ? 'vendor/bundle' : '/usr/local/bundle')),
    early: gemFiles,
  };
  // In the image, its lists of a removed gem's releases would cost the seed. A RUN that names the folder removes it.
  const cache = site.text.includes('/.bundle') ? undefined : cacheIn(site, 'BUNDLE_USER_CACHE', '.bundle/cache');
  // `bundle clean` would remove the gems that were there before. Without it, only additions keep the seed.
  if (!hasOwnFolder && (hasOtherGems || !isImage(site, 'ruby'))) {
    const says = 'Only an added gem keeps this seed. For upgrades too, set BUNDLE_PATH and add `&& bundle clean`.';
    return { tool: 'Bundler', cache, seed: { ...seed, says } };
  }
  if (site.text.includes('bundle clean', command.end)) return { tool: 'Bundler', cache, seed };
  const says = '`bundle install` never removes a gem, so `bundle clean --force` now follows it.';
  return { tool: 'Bundler', cache, seed: { ...seed, changes: chain(command, [], ['bundle clean --force']), says } };
};

function gemFiles(project: Project): EarlyInstall | string {
  const code = (project.read('Gemfile') ?? '').replace(/^\s*#.*|^ruby .*(?:\.ruby-version|\.tool-versions).*/gm, '');
  const reads =
    /\b(?:gemspec|path|eval\w*|require_relative|load|File|Dir|IO|Pathname|plugin)\b(?!["'-])|^\s*require /m.exec(code);
  if (reads) return `the Gemfile has \`${reads[0].trim()}\`, so it may read other files`;
  const others = ['Gemfile.lock', '.ruby-version', '.tool-versions', '.bundle/config', 'vendor/cache'];
  return { files: ['Gemfile', ...others.filter(project.has)] };
}
