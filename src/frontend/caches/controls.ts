import { readAuto } from '../../compile/auto.ts';
import type { Host } from '../../compile/host.ts';
import type { BuildOptions } from '../../compile/options.ts';
import { Globals } from '../../compile/variables/globals.ts';
import { CACHE_ARGS, CACHE_TARGETS } from '../../protocol/cache-controls.ts';
import { AUTO_ARG, MAX_LAYERS_ARG } from '../../protocol/names.ts';
import { nearestWord } from '../../syntax/diagnostic.ts';
import type { Job } from '../job.ts';

/** How a build asks for portable caches. Every build loads this file, and only one that asks loads the rest. */

export function asksForCaches({ target, buildArgs }: BuildOptions): boolean {
  return (
    target?.toLowerCase().startsWith(CACHE_TARGETS.save) ||
    Object.values(CACHE_ARGS).some((name) => buildArgs?.get(name))
  );
}

/** With no cache to import there is nothing to restore, and most likely no export to pack for. */
export function asksForTravel({ engine, project: { dockerfile }, platforms: [options] }: Job): boolean {
  if (!engine.importsCache || options.target?.toLowerCase().startsWith(CACHE_TARGETS.save)) return false;
  if (!options.buildArgs?.has(AUTO_ARG) && !dockerfile.file.text.includes(AUTO_ARG)) return false;
  // The compilation gives the warnings.
  return readAuto(dockerfile, new Globals(dockerfile, options), options.buildArgs, () => {}).caches;
}

/** Docker takes any build arg in silence, and a misspelt one of ours would only show as a slow build. */
export function warnOfMisspeltArgs({ buildArgs }: BuildOptions, host: Host): void {
  for (const name of buildArgs?.keys() ?? []) {
    const meant = nearestWord(name, [...Object.values(CACHE_ARGS), AUTO_ARG, MAX_LAYERS_ARG]);
    const message = `the build arg ${name} means nothing to Dibble (did you mean ${meant}?)`;
    if (meant) host.warn({ code: 'cache', message, spans: [] });
  }
}
