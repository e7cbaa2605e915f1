import { spawn } from 'node:child_process';
import { sign, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { tempDir, unique, writeFiles } from './context.ts';
import { mustRun } from './process.ts';
import { serve } from './servers.ts';

export const PASSWORD = 'open sesame';
/** The password's bcrypt hash, which is the only kind that the registry reads. */
const HASHED = '$2b$04$abcdefghijklmnopqrstuu/LVz6MZlItEy42I2juLihZ66HnQx/cy';
const SERVICE = 'private';

/** A real registry that wants a login. `writer` may do anything; under `bearer`, `reader` may only pull. */
export async function startPrivateRegistry(scheme: 'basic' | 'bearer') {
  const folder = writeFiles(tempDir(), { htpasswd: `writer:${HASHED}\n` });
  const issuer = scheme === 'bearer' ? await serveTokens(folder) : undefined;
  const auth = issuer
    ? { token: { realm: issuer.url, service: SERVICE, issuer: SERVICE, rootcertbundle: join(folder, 'cert.pem') } }
    : { htpasswd: { realm: SERVICE, path: join(folder, 'htpasswd') } };
  const storage = { filesystem: { rootdirectory: join(folder, 'data') } };
  writeFiles(folder, {
    'config.yml': JSON.stringify({ version: '0.1', storage, http: { addr: '127.0.0.1:0' }, auth }),
  });

  const child = spawn('docker-registry', ['serve', join(folder, 'config.yml')], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const host = await new Promise<string>((resolve, reject) => {
    let log = '';
    child.on('error', reject).on('close', () => reject(new Error(`The registry did not start:\n${log}`)));
    child.stderr.on('data', (chunk) => {
      log += chunk;
      const [, address] = /listening on (127[\d.:]+)/.exec(log) ?? [];
      if (address) resolve(address);
    });
  });
  const close = async () => {
    child.kill();
    await issuer?.close();
  };
  return { host, close };
}

/** Grants what was asked for and no more, so a request with too narrow a scope is refused by the registry. */
async function serveTokens(folder: string) {
  const request = 'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -days 1 -subj /CN=tokens';
  await mustRun('openssl', request.split(' '), { cwd: folder });
  const key = readFileSync(join(folder, 'key.pem'));
  const x5c = [new X509Certificate(readFileSync(join(folder, 'cert.pem'))).raw.toString('base64')];
  const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString('base64url');

  return serve(async (request, response) => {
    const form = new URLSearchParams(request.method === 'POST' ? await text(request) : request.url?.split('?')[1]);
    const basic = Buffer.from(request.headers.authorization?.split(' ')[1] ?? '', 'base64').toString();
    const [user, password] = basic ? basic.split(':') : [form.get('username'), form.get('password')];
    if (password !== PASSWORD) return void response.writeHead(401).end();
    const scopes = form.getAll('scope').flatMap((scope) => scope.match(/\S+/g) ?? []);
    const access = scopes.map((scope) => {
      const [type, name, actions] = scope.split(':');
      return { type, name, actions: actions.split(',').filter((action) => user === 'writer' || action === 'pull') };
    });
    const now = Math.floor(Date.now() / 1000);
    const claims = { iss: SERVICE, aud: SERVICE, sub: user, nbf: now, exp: now + 300, jti: unique(), access };
    const body = `${encode({ typ: 'JWT', alg: 'RS256', x5c })}.${encode(claims)}`;
    const token = `${body}.${sign('sha256', Buffer.from(body), key).toString('base64url')}`;
    response.writeHead(200, { 'content-type': 'application/json' });
    response.end(JSON.stringify({ token, access_token: token, expires_in: 300 }));
  });
}
