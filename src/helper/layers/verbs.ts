import { writeFileSync } from 'node:fs';
import { LAYER_MOUNTS, PLAN_FILE } from '../../protocol/layers.ts';
import { UNKEYED_VARIABLE } from '../../protocol/names.ts';
import type { Verb } from '../verb.ts';
import { Store } from './store.ts';

const store = new Store(LAYER_MOUNTS.store);

/** An argument past those named here is only there to be part of the cache key. */
export const layerVerbs: Readonly<Record<'plan' | 'list' | 'unpack' | 'deleted', Verb>> = {
  async plan([json = '']) {
    const cached = new Set(process.env[UNKEYED_VARIABLE.name]?.split(' '));
    const report = await (await import('./plan.ts')).planLayers(JSON.parse(json), LAYER_MOUNTS, cached);
    writeFileSync(`${LAYER_MOUNTS.report}/${PLAN_FILE}`, JSON.stringify(report));
  },
  list: async ([json = '']) => (await import('./plan.ts')).listForLater(JSON.parse(json), LAYER_MOUNTS),
  unpack: async ([digest = '']) => (await import('./unpack.ts')).unpackLayer(store, digest, LAYER_MOUNTS.target),
  deleted: async ([digest = '']) => (await import('./unpack.ts')).writeDeletedPaths(store, digest, LAYER_MOUNTS.target),
};
