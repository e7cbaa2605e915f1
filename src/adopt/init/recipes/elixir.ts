import { chain, type Recipe, type Seed } from '../recipe.ts';

export const mix: Recipe = (site) => {
  const { command } = site;
  const task = /^mix (?:do )?(deps\.get|deps\.compile|compile|release)\b/.exec(command.line)?.[1];
  if (!task) return undefined;
  if (
    !task.startsWith('deps.') ||
    /^mix do (?!(?:(?:deps\.(?:get|compile)|--only[= ][\w${}]+|[,+]),? ?)+$)/.test(command.line)
  ) {
    const seed = site.earlier.some((line) => /^mix .*deps\.compile/.test(line))
      ? 'the step above has compiled the dependencies, and this one builds only your own code. There is nothing to do'
      : 'its output would keep the files of older builds. Give `mix deps.get` and `mix deps.compile` a RUN of their own above the sources, and run init again';
    return { tool: 'Mix', seed };
  }
  const seed: Seed = {
    kind: 'install',
    manifests: ['mix.exs', 'mix.lock'],
    state: /(?:deps|_build)\/?$/,
    installsInto: site.resolve('deps'),
  };
  if (task !== 'deps.get') return { tool: 'Mix', seed };
  // In the image, a removed package's archive would cost the seed. The folder above holds Hex's settings.
  const home = site.variable('HEX_HOME') ?? (site.home && `${site.home}/.hex`);
  const cache = home ? { targets: [`${home}/packages`] } : undefined;
  if (site.text.includes('deps.clean')) return { tool: 'Mix', cache, seed };
  const says = '`mix deps.get` never removes a package, so `mix deps.clean --unused` now follows it.';
  return { tool: 'Mix', cache, seed: { ...seed, changes: chain(command, [], ['mix deps.clean --unused']), says } };
};
