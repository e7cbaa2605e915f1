import { existsSync, readdirSync, readFileSync } from 'node:fs';
import type { RequestOptions } from 'node:https';
import { join } from 'node:path';
import { dockerConfigFolder } from '../docker-config.ts';

/** How to reach a URL: through which proxy, and trusting which certificates. */
export interface Connections {
  optionsFor(url: URL): Promise<RequestOptions>;
}

export function isLoopback(hostname: string): boolean {
  return hostname === 'localhost' || hostname === '[::1]' || /^127(\.\d+){3}$/.test(hostname);
}

/** `insecureHost` is the one host whose certificate goes unchecked. */
export function connections(env: NodeJS.ProcessEnv, insecureHost: string | undefined): Connections {
  const known = new Map<string, Promise<RequestOptions>>();
  const prepare = async (url: URL): Promise<RequestOptions> => {
    const tls = url.protocol === 'https:' ? await tlsOptions(url.host, env, url.host === insecureHost) : {};
    return { ...tls, agent: await proxyAgent(url, env) };
  };
  return {
    optionsFor(url) {
      const options = known.get(url.origin) ?? prepare(url);
      known.set(url.origin, options);
      return options;
    },
  };
}

/** Docker keeps a registry's private CA (`*.crt`) and client certificate (`*.cert`, `*.key`) in certs.d. */
async function tlsOptions(host: string, env: NodeJS.ProcessEnv, insecure: boolean): Promise<RequestOptions> {
  const files = [dockerConfigFolder(env), '/etc/docker']
    .map((folder) => join(folder, 'certs.d', host))
    .flatMap((folder) => (existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : []));
  const read = (ending: string) => files.filter((file) => file.endsWith(ending)).map((file) => readFileSync(file));
  const client = { cert: read('.cert')[0], key: read('.key')[0] };
  // The empty list spares loading the system's roots, which nothing will consult.
  if (insecure) return { ...client, rejectUnauthorized: false, ca: [] };
  const ca = read('.crt');
  return ca.length > 0 ? { ...client, ca: [...(await import('node:tls')).rootCertificates, ...ca] } : client;
}

async function proxyAgent(url: URL, env: NodeJS.ProcessEnv): Promise<RequestOptions['agent']> {
  const proxy = env.HTTPS_PROXY || env.https_proxy;
  if (!proxy || url.protocol !== 'https:' || bypassesProxy(url, env.NO_PROXY ?? env.no_proxy ?? '')) return undefined;
  const { HttpsProxyAgent } = await import('https-proxy-agent');
  return new HttpsProxyAgent(proxy.includes('://') ? proxy : `http://${proxy}`, { keepAlive: true });
}

export function bypassesProxy(url: URL, noProxy: string): boolean {
  const matches = (entry: string): boolean => {
    const domain = entry.replace(/^\*?\./, '');
    return entry === '*' || [url.hostname, url.host].some((name) => name === domain || name.endsWith(`.${domain}`));
  };
  const entries = noProxy.toLowerCase().split(/[\s,]+/);
  return isLoopback(url.hostname) || entries.filter(Boolean).some(matches);
}
