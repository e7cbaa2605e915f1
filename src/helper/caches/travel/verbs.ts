import { writeFileSync } from 'node:fs';
import { codeOf, messageOf } from '../../../base/errors.ts';
import { CACHE_MOUNTS, REPORT_FILE, type UnpackReport } from '../../../protocol/caches.ts';
import { UNKEYED_VARIABLE } from '../../../protocol/names.ts';
import type { ReceiveRequest, SendRequest } from '../../../protocol/travel.ts';
import type { Verb } from '../../verb.ts';
import { pageOf } from '../ledger.ts';
import { isVacant, receive } from './receive.ts';
import { send } from './send.ts';

const report = (value: unknown): void => writeFileSync(`${CACHE_MOUNTS.out}/${REPORT_FILE}`, JSON.stringify(value));

export const travelVerbs: Readonly<Record<'vacancy' | 'send' | 'receive', Verb>> = {
  vacancy: async ([json = '']) => report(isVacant(CACHE_MOUNTS.cache, JSON.parse(json))),

  // A later build names this step only to keep its result. If that is lost, the step runs with no request, and packs nothing.
  async send([id = '']) {
    const request: SendRequest | null = JSON.parse(process.env[UNKEYED_VARIABLE.name] || 'null');
    if (request) report(send(id, request, pageOf(CACHE_MOUNTS, request.name), CACHE_MOUNTS.out));
  },

  async receive([json = '']) {
    const request: ReceiveRequest = JSON.parse(json);
    try {
      console.log(receive(request, pageOf(CACHE_MOUNTS, request.name), CACHE_MOUNTS.saved));
      report({} satisfies UnpackReport);
    } catch (error) {
      const problem = codeOf(error) === 'ENOENT' ? 'a part of it is no longer in the cache' : messageOf(error);
      report({ problem } satisfies UnpackReport);
    }
  },
};
