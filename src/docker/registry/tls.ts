// Which certificates a registry's connections trust and show.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import tls, { type ConnectionOptions } from 'node:tls';
import { CommandError } from '../../base/errors.ts';
import { dockerConfigFolder } from '../config.ts';

/** Where the distributions keep their roots. */
const BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/** Docker keeps a host's private CA (`*.crt`) and client certificate (`*.cert`, `*.key`) in certs.d. All `hosts` count. */
export function tlsOptions(hosts: readonly string[], env: NodeJS.ProcessEnv, isInsecure: boolean): ConnectionOptions {
  const rootless = join(env.XDG_CONFIG_HOME || join(env.HOME ?? homedir(), '.config'), 'docker');
  const files = hosts
    .flatMap((host) => [dockerConfigFolder(env), rootless, '/etc/docker'].map((root) => join(root, 'certs.d', host)))
    .flatMap(filesIn);
  const cert = files.find((file) => file.endsWith('.cert'));
  const client = cert && { cert: readFileSync(cert), key: readKeyOf(cert) };
  // The empty list spares loading the system's roots, which nothing will consult.
  if (isInsecure) return { ...client, rejectUnauthorized: false, ca: [] };
  const ofSystem = (tls as { getCACertificates?(store: string): string[] }).getCACertificates?.('system') ?? [];
  const named = [...systemBundles(env), ...files.filter((file) => file.endsWith('.crt'))];
  const ca = [...tls.rootCertificates, ...ofSystem, ...named.map((file) => readFileSync(file))];
  // One context for all connections, as parsing the roots takes longer than a request.
  return { secureContext: tls.createSecureContext({ ...client, ca }) };
}

function readKeyOf(cert: string): Buffer {
  const key = cert.replace(/\.cert$/, '.key');
  if (existsSync(key)) return readFileSync(key);
  throw new CommandError(`The client certificate ${cert} has no ${key}. If it is a CA's, name it *.crt.`);
}

/** Node trusts only its own list. Docker trusts the system's, and what the variables of OpenSSL name. */
function systemBundles(env: NodeJS.ProcessEnv): string[] {
  if (env.SSL_CERT_FILE && !existsSync(env.SSL_CERT_FILE))
    throw new CommandError(`SSL_CERT_FILE names ${env.SSL_CERT_FILE}, which does not exist. Correct it, or unset it.`);
  const inFolders = (env.SSL_CERT_DIR ?? '').split(delimiter).flatMap(filesIn);
  const files = [env.SSL_CERT_FILE || BUNDLES.find((file) => existsSync(file)), env.NODE_EXTRA_CA_CERTS, ...inFolders];
  return files.filter((file): file is string => Boolean(file && statSync(file, { throwIfNoEntry: false })?.isFile()));
}

function filesIn(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
}
