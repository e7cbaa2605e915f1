import type { Host } from '../../compile/host.ts';
import type { BuildOptions } from '../../compile/options.ts';
import { CACHE_ARGS, CACHE_TARGETS } from '../../protocol/cache-controls.ts';
import { AUTO_ARG, MAX_LAYERS_ARG } from '../../protocol/names.ts';
import { nearestWord } from '../../syntax/diagnostic.ts';

/** How a build asks for portable caches. Every build loads this file, and only one that asks loads the rest. */

export function asksForCaches({ target, buildArgs }: BuildOptions): boolean {
  return (
    target?.toLowerCase().startsWith(CACHE_TARGETS.save) ||
    Object.values(CACHE_ARGS).some((name) => buildArgs?.get(name))
  );
}

/** Docker takes any build arg in silence, and a misspelt one of ours would only show as a slow build. */
export function warnOfMisspeltArgs({ buildArgs }: BuildOptions, host: Host): void {
  for (const name of buildArgs?.keys() ?? []) {
    const meant = nearestWord(name, [...Object.values(CACHE_ARGS), AUTO_ARG, MAX_LAYERS_ARG]);
    const message = `the build arg ${name} means nothing to Dibble (did you mean ${meant}?)`;
    if (meant) host.warn({ code: 'cache', message, spans: [] });
  }
}
