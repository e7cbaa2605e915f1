import { lookup } from 'node:dns/promises';
import { parseJson } from '../../base/json.ts';
import { EngineApi } from '../engine-api.ts';
import { isInRange } from './proxy.ts';

interface EngineInfo {
  readonly RegistryConfig?: {
    readonly IndexConfigs?: Readonly<Record<string, { readonly Secure?: boolean }>>;
    readonly InsecureRegistryCIDRs?: readonly string[];
  };
}

/** Whether the local engine's `insecure-registries` has the host, so that `docker push` would reach it. */
export async function isInsecureInEngine(host: string, env: NodeJS.ProcessEnv): Promise<boolean> {
  const answer = await EngineApi.find(env)?.ask('GET', '/info', AbortSignal.timeout(10_000));
  const { IndexConfigs, InsecureRegistryCIDRs } = parseJson<EngineInfo>(answer?.body ?? '')?.RegistryConfig ?? {};
  if (IndexConfigs?.[host]) return IndexConfigs[host].Secure === false;
  if (!InsecureRegistryCIDRs) return false;
  const name = new URL(`https://${host}`).hostname.replace(/^\[(.*)\]$/, '$1');
  const addresses = await lookup(name, { all: true }).catch(() => []);
  return InsecureRegistryCIDRs.some((range) => {
    const [network = '', bits] = range.split('/');
    return addresses.some(({ address }) => isInRange(address, network, Number(bits)));
  });
}
