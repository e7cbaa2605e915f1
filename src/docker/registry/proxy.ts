// The proxy variables, as Go reads them, and so as Docker's client and buildx do.
import { BlockList, isIP } from 'node:net';

export function isLoopback(hostname: string): boolean {
  return hostname === 'localhost' || hostname === '[::1]' || /^127(\.\d+){3}$/.test(hostname);
}

/** Gives undefined for a direct connection. */
export function proxyFor(url: URL, env: NodeJS.ProcessEnv): string | undefined {
  const variable = (name: string): string => env[name] || env[name.toLowerCase()] || '';
  const proxy = variable(url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY');
  const exceptions = variable('NO_PROXY')
    .toLowerCase()
    .split(/[\s,]+/);
  if (!proxy || isLoopback(url.hostname) || exceptions.some((entry) => covers(entry, url))) return undefined;
  return proxy.includes('://') ? proxy : `http://${proxy}`;
}

/** An entry is `*`, a range of addresses, or an address or a domain with an optional port. */
function covers(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const host = withoutBrackets(url.hostname);
  const [, network, bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (network) return isInRange(host, network, Number(bits));

  const [, written = entry, port] = isIP(entry) ? [] : (/^(.+):(\d+)$/.exec(entry) ?? []);
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const name = withoutBrackets(written).replace(/^\*\./, '.');
  if (isIP(name)) return isInRange(host, name, widthOf(name));
  return name !== '' && (host === name || host.endsWith(name.startsWith('.') ? name : `.${name}`));
}

export function isInRange(host: string, network: string, bits: number): boolean {
  if (!isIP(network) || isIP(host) !== isIP(network) || bits > widthOf(network)) return false;
  const family = isIP(network) === 4 ? 'ipv4' : 'ipv6';
  const range = new BlockList();
  range.addSubnet(network, bits, family);
  return range.check(host, family);
}

const widthOf = (address: string): number => (isIP(address) === 4 ? 32 : 128);
const withoutBrackets = (host: string): string => host.replace(/^\[(.*)\]$/, '$1');
