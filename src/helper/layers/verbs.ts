import { writeFileSync } from 'node:fs';
import { LAYER_MOUNTS, PLAN_FILE } from '../../protocol/layers.ts';
import type { Verb } from '../verb.ts';
import { Store } from './store.ts';

const store = new Store(LAYER_MOUNTS.store);

/** An argument past those named here is only there to be part of the cache key. */
export const layerVerbs: Readonly<Record<'plan' | 'unpack' | 'deleted', Verb>> = {
  async plan([json = '']) {
    const report = await (await import('./plan.ts')).planLayers(JSON.parse(json), LAYER_MOUNTS);
    writeFileSync(`${LAYER_MOUNTS.report}/${PLAN_FILE}`, JSON.stringify(report));
  },
  unpack: async ([digest = '']) => (await import('./unpack.ts')).unpackLayer(store, digest, LAYER_MOUNTS.target),
  deleted: async ([digest = '']) => (await import('./unpack.ts')).writeDeletedPaths(store, digest, LAYER_MOUNTS.target),
};
