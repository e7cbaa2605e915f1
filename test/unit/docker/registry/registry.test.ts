import { createHash } from 'node:crypto';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { RegistryStore } from '../../../../src/docker/registry/client.ts';
import { CredentialStore } from '../../../../src/docker/registry/credentials.ts';
import { Http } from '../../../../src/docker/registry/http.ts';
import { splitRepository } from '../../../../src/docker/registry/names.ts';
import { proxyFor } from '../../../../src/docker/registry/proxy.ts';
import { findImage } from '../../../../src/docker/store.ts';
import { makeContext, writeFiles } from '../../../support/context.ts';
import { digestOf, fakeRegistry } from '../../../support/fake-registry.ts';
import { selfSigned, serve } from '../../../support/servers.ts';

const retries = { attempts: 3, timeoutMs: 20_000, backoffMs: 1, longestPauseMs: 5000 };
const basic = (pair) => Buffer.from(pair).toString('base64');
const dockerConfig = (config, files = {}) => {
  const folder = makeContext({ 'config.json': JSON.stringify(config), ...files });
  return { DOCKER_CONFIG: folder, PATH: `${folder}:${process.env.PATH}` };
};
const helper = (script) => ({ 'docker-credential-test': { content: `#!/bin/sh\n${script}\n`, mode: 0o755 } });
const find = (registry, env = dockerConfig({}), more = {}) =>
  findImage(new RegistryStore(registry.host, { env, retries: { ...retries, ...more } }), `${registry.host}/app`, 'v1');
const findCredentials = (host, env, warn?) =>
  new CredentialStore(env, warn).find({ host, path: 'team/app', action: 'pull' });
const forManifests = (answer) => (request, response) =>
  request.url.includes('/manifests/') && answer(request, response);

describe('answers', () => {
  test('an image gives its digest and labels, and only a 404 gives nothing', async () => {
    const registry = await fakeRegistry();
    expect(await find(registry)).toBeUndefined();
    const digest = registry.add('app', 'v1', { a: 'b' });
    expect(await find(registry)).toMatchObject({ digest, images: [{ labels: { a: 'b' } }] });
  });

  test('an index gives its own digest, and the labels of an image that is not an attestation', async () => {
    const registry = await fakeRegistry();
    const manifests = [
      { digest: registry.add('app', 'x', {}), platform: { os: 'unknown' } },
      { digest: registry.add('app', 'y', { a: 'b' }), platform: { os: 'linux' } },
    ];
    const index = JSON.stringify({ manifests });
    for (const name of ['v1', digestOf(index)]) registry.content.set(`/v2/app/manifests/${name}`, index);
    expect(await find(registry)).toMatchObject({ digest: digestOf(index), images: [{ labels: { a: 'b' } }] });
  });

  test('a registry may name its content by SHA-512', async () => {
    const sha512 = (body) => `sha512:${createHash('sha512').update(body).digest('hex')}`;
    const config = JSON.stringify({ config: { Labels: { a: 'b' } } });
    const manifest = JSON.stringify({ config: { digest: sha512(config) } });
    const registry = await fakeRegistry(
      (_, response) => void response.setHeader('docker-content-digest', sha512(manifest)),
    );
    for (const name of ['v1', sha512(manifest)]) registry.content.set(`/v2/app/manifests/${name}`, manifest);
    registry.content.set(`/v2/app/blobs/${sha512(config)}`, config);
    expect(await find(registry)).toMatchObject({ digest: sha512(manifest), images: [{ labels: { a: 'b' } }] });
  });

  test('a web server that says 404 to everything is not an empty registry', async () => {
    const registry = await fakeRegistry((_, response) => response.writeHead(404).end());
    await expect(find(registry)).rejects.toThrow(`Check that ${registry.host} is a registry`);
  });

  test('a login page, a lost config and a corrupt one are errors', async () => {
    await expect(find(await fakeRegistry((_, response) => response.end('<html>')))).rejects.toThrow(
      'not an image manifest',
    );
    const registry = await fakeRegistry();
    registry.add('app', 'v1', {});
    const blob = [...registry.content.keys()].find((path) => path.includes('/blobs/'));
    registry.content.set(blob, '{}');
    await expect(find(registry)).rejects.toThrow('does not match its digest');
    registry.content.delete(blob);
    await expect(find(registry)).rejects.toThrow('is missing in the registry');
  });

  test('requests go out concurrently', async () => {
    const held = [];
    const registry = await fakeRegistry(
      forManifests((_, response) => {
        if (held.push(response) === 10) for (const waiting of held) waiting.writeHead(404).end();
        return true;
      }),
    );
    const store = new RegistryStore(registry.host, { env: {}, retries });
    const found = await Promise.all([...Array(10).keys()].map((n) => store.digestOf(`${registry.host}/app${n}`, 'v1')));
    expect(found).toEqual(Array(10).fill(undefined));
  });
});

describe('faults', () => {
  test.for([
    [500, '500 Internal Server Error', 3],
    [503, '503 Service Unavailable', 3],
    [429, '429 Too Many Requests', 3],
    [403, 'Docker has no credentials for it: run `docker login 127.0.0.1:', 1],
    // The answer to a HEAD has no body, so it is asked again by GET.
    [400, '400 Bad Request (out of order)', 2],
  ])('%i stops with its cause after a bounded number of tries', async ([status, message, tries]) => {
    const body = JSON.stringify({ errors: [{ message: 'out of order' }] });
    const registry = await fakeRegistry(forManifests((_, response) => response.writeHead(status).end(body)));
    await expect(find(registry)).rejects.toThrow(message);
    expect(registry.requests.filter((request) => request.includes('manifests'))).toHaveLength(tries);
  });

  test('a temporary error is retried', async () => {
    const faults = [(response) => response.writeHead(502).end(), (response) => response.destroy()];
    const registry = await fakeRegistry(forManifests((_, response) => faults.shift()?.(response)));
    const digest = registry.add('app', 'v1', {});
    expect(await find(registry)).toMatchObject({ digest });
  });

  test('Retry-After is waited for, unless it is too long', async () => {
    const times = [];
    const limited = (seconds) => (_, response) =>
      times.push(Date.now()) === 1 && response.writeHead(429, { 'retry-after': seconds }).end();
    expect(await find(await fakeRegistry(forManifests(limited('1'))))).toBeUndefined();
    expect(times[1] - times[0]).toBeGreaterThan(950);
    times.length = 0;
    await expect(find(await fakeRegistry(forManifests(limited('3600'))))).rejects.toThrow('asks for a pause of 3600 s');
    expect(times).toHaveLength(1);
  });

  test.for([
    ['resets', (response) => response.destroy(), /failed: (other side closed|read ECONNRESET)/, 3],
    ['hangs', () => true, /failed: no answer in 1 s/, 2],
    ['stalls in the body', (response) => !!response.writeHead(200).write('{'), /failed: /, 2],
  ])('a registry that %s gives a bounded wait', async ([, fault, message, tries]) => {
    const registry = await fakeRegistry(({ url }, response) => url.includes('/blobs/') && fault(response));
    registry.add('app', 'v1', {});
    await expect(find(registry, {}, { timeoutMs: 1000 })).rejects.toThrow(message);
    expect(registry.requests.filter((request) => request.includes('/blobs/'))).toHaveLength(tries);
  });

  test('a closed port names the address', async () => {
    const registry = await fakeRegistry();
    await registry.close();
    await expect(find(registry)).rejects.toThrow(`ECONNREFUSED ${registry.host}`);
  });
});

describe('authentication', () => {
  const demanding = (expected, challenge) => (request, response) =>
    request.headers.authorization !== expected() && response.writeHead(401, { 'www-authenticate': challenge }).end();

  test('basic, from config.json', async () => {
    const registry = await fakeRegistry(demanding(() => `Basic ${basic('me:pä:ss')}`, 'Basic realm="x"'));
    const login = (pair) => dockerConfig({ auths: { [`https://${registry.host}/v1/`]: { auth: basic(pair) } } });
    expect(await find(registry, login('me:pä:ss'))).toBeUndefined();
    await expect(find(registry, login('me:wrong'))).rejects.toThrow('The stored credentials were refused');
    await expect(find(registry)).rejects.toThrow('Docker has no credentials for it');
  });

  test('bearer, from a credential helper; a token is shared, and renewed when it expires', async () => {
    let valid = 'first-token';
    const tokens = await serve((request, response) => {
      if (request.headers.authorization !== `Basic ${basic('me:secret')}`) response.writeHead(401).end();
      else response.end(JSON.stringify({ token: valid }));
    });
    const registry = await fakeRegistry(
      demanding(() => `Bearer ${valid}`, `Bearer realm="${tokens.url}/t",service="s"`),
    );
    const digest = registry.add('app', 'v1', {});
    const script = `[ "$1 $(cat)" = "get ${registry.host}" ] && echo '{"Username":"me","Secret":"secret"}'`;
    const env = dockerConfig({ credsStore: 'absent', credHelpers: { [registry.host]: 'test' } }, helper(script));
    const store = new RegistryStore(registry.host, { env, retries });
    await Promise.all([1, 2, 3].map(() => store.digestOf(`${registry.host}/app`, 'v1')));
    expect(tokens.requests).toEqual(['GET /t?service=s&scope=repository%3Aapp%3Apull']);
    valid = 'second-token';
    expect(await store.digestOf(`${registry.host}/app`, 'v1')).toBe(digest);
  });

  test.for([
    (realm) => [`Basic realm="The Forge"`, `Bearer realm="${realm}"`],
    (realm) => `Negotiate abc==, bearer error="a \\"b\\", Basic",Realm=${realm}, Basic realm="x"`,
  ])('of several challenges, the token is taken, for the scope that is named: %#', async (offers) => {
    const tokens = await serve(({ url }, response) =>
      response.end(JSON.stringify({ token: url.includes('tenant') ? 'wide' : 'narrow' })),
    );
    const registry = await fakeRegistry(({ url, headers }, response) => {
      const scope = url === '/v2/' ? '' : `Bearer realm="${tokens.url}",scope="repository:tenant/app:pull"`;
      return (
        headers.authorization !== 'Bearer wide' &&
        response.writeHead(401, { 'www-authenticate': scope || offers(tokens.url) }).end()
      );
    });
    expect(await find(registry)).toBeUndefined();
    expect(tokens.requests.map(decodeURIComponent)).toEqual([
      'GET /?scope=repository:app:pull',
      'GET /?scope=repository:app:pull&scope=repository:tenant/app:pull',
    ]);
  });

  test.for([401, 403])("a helper's password that is refused with %i is asked for again", async (status) => {
    let valid = 'first';
    const registry = await fakeRegistry(
      ({ headers: { authorization } }, response) =>
        authorization !== `Basic ${basic(`me:${valid}`)}` &&
        response.writeHead(authorization ? status : 401, { 'www-authenticate': 'Basic' }).end(),
    );
    const env = dockerConfig(
      { credsStore: 'test' },
      { ...helper('cat "$(dirname "$0")/answer"'), answer: '{"Username":"me","Secret":"first"}' },
    );
    const store = new RegistryStore(registry.host, { env, retries });
    const digest = registry.add('app', 'v1', {});
    expect(await store.digestOf(`${registry.host}/app`, 'v1')).toBe(digest);
    valid = 'second';
    writeFiles(env.DOCKER_CONFIG, { answer: '{"Username":"me","Secret":"second"}' });
    vi.setSystemTime(Date.now() + 3_600_000);
    onTestFinished(() => void vi.useRealTimers());
    expect(await store.digestOf(`${registry.host}/app`, 'v1')).toBe(digest);
  });

  test('a token service that has only the OAuth form gets the password there, and no redirect takes it on', async () => {
    const elsewhere = await serve((_, response) => response.end('{"token":"stolen"}'));
    let isMoved = false;
    const tokens = await serve(async (request, response) => {
      if (request.method === 'GET') response.writeHead(405).end();
      else if (isMoved) response.writeHead(307, { location: elsewhere.url }).end();
      else response.end(JSON.stringify({ access_token: new URLSearchParams(await text(request)).get('password') }));
    });
    const registry = await fakeRegistry(demanding(() => 'Bearer hunter22', `Bearer realm="${tokens.url}"`));
    const env = dockerConfig({ auths: { [registry.host]: { auth: basic('me:hunter22') } } });
    expect(await find(registry, env)).toBeUndefined();
    isMoved = true;
    await expect(find(registry, env)).rejects.toThrow('307');
    expect(elsewhere.requests).toEqual([]);
  });

  test.for([
    [['r.test/team/app@pull', 'r.test/team/app@push', 'r.test', ''], 'r.test/team/app@pull'],
    [['r.test/team/app', 'r.test@pull', ''], 'r.test/team/app'],
    [['r.test/team/other', 'r.test@pull,push', ''], 'r.test@pull,push'],
    [['r.test/team/app@push', ''], 'usual'],
    [['r.test/team/app@push'], 'r.test/team/app@push'],
  ])("of buildx's logins %j, a pull takes %s", async ([places, username]) => {
    const loginAs = (name) => JSON.stringify({ auths: { 'r.test': { auth: basic(`${name || 'usual'}:pw`) } } });
    const files = places.map((place) => [`${place && `buildx/config/${place}/`}config.json`, loginAs(place)]);
    expect(await findCredentials('r.test', dockerConfig({}, Object.fromEntries(files)))).toMatchObject({ username });
  });

  test.for(['{"auths": hunter22', '[]', '{"auths": {"r.test": "hunter22"}}'])(
    'DOCKER_AUTH_CONFIG=%s is passed over',
    async (value) => {
      const warnings = [];
      const env = { ...dockerConfig({ auths: { 'r.test': { auth: basic('me:pw') } } }), DOCKER_AUTH_CONFIG: value };
      expect(await findCredentials('r.test', env, (text) => warnings.push(text))).toMatchObject({ username: 'me' });
      expect(warnings).toEqual([expect.stringMatching(/^DOCKER_AUTH_CONFIG is ignored(?!.*hunter22)/)]);
    },
  );

  test('an identity token is exchanged by POST', async () => {
    const tokens = await serve(async (request, response) => {
      const form = new URLSearchParams(await text(request));
      response.end(JSON.stringify({ access_token: `for-${form.get('refresh_token')}` }));
    });
    const registry = await fakeRegistry(demanding(() => 'Bearer for-id', `Bearer realm="${tokens.url}"`));
    expect(await find(registry, dockerConfig({ auths: { [registry.host]: { identitytoken: 'id' } } }))).toBeUndefined();
  });

  test('credentials neither follow a redirect to another host nor come back in a message', async () => {
    const seen = [];
    const storage = await serve((request, response) => {
      seen.push(request.headers.authorization);
      response.writeHead(400).end(JSON.stringify({ errors: [{ message: 'bad hunter22' }] }));
    });
    const auth = demanding(() => `Basic ${basic('me:hunter22')}`, 'Basic');
    const redirect = forManifests((_, response) =>
      response.writeHead(307, { location: `${storage.url}/?sig=x` }).end(),
    );
    const registry = await fakeRegistry((...exchange) => auth(...exchange) || redirect(...exchange));
    const env = dockerConfig({ auths: { [registry.host]: { username: 'me', password: 'hunter22' } } });
    await expect(find(registry, env)).rejects.toThrow('400 Bad Request (bad ***)');
    expect(new Set(seen)).toEqual(new Set([undefined]));
  });

  test('helpers that have nothing, fail or are missing', async () => {
    const ask = (files) => findCredentials('r.test', dockerConfig({ credsStore: 'test' }, files));
    expect(await ask(helper('echo credentials not found in native keychain; exit 1'))).toEqual({ kind: 'anonymous' });
    await expect(ask(helper('echo keychain locked >&2; exit 1'))).rejects.toThrow('failed: keychain locked');
    await expect(ask({})).rejects.toThrow('docker-credential-test, asked for r.test, is not on PATH');
  });

  test("Docker Hub's key, DOCKER_AUTH_CONFIG, and a broken config.json", async () => {
    const config = { auths: { 'https://index.docker.io/v1/': { auth: basic('me:pw') } } };
    const credentials = { kind: 'password', username: 'me', password: 'pw' };
    expect(await findCredentials('docker.io', dockerConfig(config))).toEqual(credentials);
    const injected = { ...dockerConfig({}), DOCKER_AUTH_CONFIG: JSON.stringify(config) };
    expect(await findCredentials('docker.io', injected)).toEqual(credentials);
    const broken = dockerConfig({}, { 'config.json': '{"auth": hunter22}' });
    await expect(findCredentials('r.test', broken)).rejects.toThrow(/config\.json is not valid JSON, so [^{]*$/);
  });
});

test.for([
  ["Docker's certs.d", 'certs.d/<host>/ca.crt', (folder) => ({ DOCKER_CONFIG: folder })],
  ["rootless Docker's certs.d", '.config/docker/certs.d/<host>/ca.crt', (folder) => ({ HOME: folder })],
  ['SSL_CERT_FILE', 'all.pem', (folder) => ({ SSL_CERT_FILE: join(folder, 'all.pem') })],
  ['SSL_CERT_DIR', 'own.pem', (folder) => ({ SSL_CERT_DIR: folder })],
])('a private CA in %s is trusted, and an unknown one is not', async ([, path, envFor]) => {
  const identity = await selfSigned();
  const server = createServer(identity, (_, response) => response.end('{}')).unref();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = new URL(`https://127.0.0.1:${server.address().port}/v2/`);
  const get = (cert, host = url.host) => {
    const env = envFor(makeContext({ [path.replace('<host>', host)]: cert }));
    return new Http(host, { env, retries }).send({ method: 'GET', url });
  };
  await expect(get((await selfSigned()).cert)).rejects.toThrow(/self-signed certificate|signature/);
  expect(await get(identity.cert)).toMatchObject({ status: 200 });
  // A registry's CA holds for its token service too.
  expect(await get(identity.cert, 'registry.test')).toMatchObject({ status: 200 });
});

test.for([
  ['https://r.example.org', '', true],
  ['https://localhost:5000', '', false],
  ['https://r.example.org', 'a, .example.org', false],
  ['https://r.example.org', 'EXAMPLE.org', false],
  ['https://example.org', '.example.org', true],
  ['https://r.example.org', 'ample.org', true],
  ['https://r.example.org', '*', false],
  ['https://r.example.org', '*.example.org:443', false],
  ['https://r.example.org', 'r.example.org:5000', true],
  ['https://10.1.2.3:5000', '10.0.0.0/8', false],
  ['https://11.1.2.3', '10.0.0.0/8,nonsense/99', true],
  ['https://[fd00::1]', 'fd00::/8', false],
  ['https://[fd00::1]:5000', '[fd00:0::1]:5000', false],
])('%s with no_proxy=%j takes the proxy: %s', ([url, no_proxy, isProxied]) => {
  const env = { https_proxy: 'proxy:3128', NO_PROXY: '', no_proxy };
  expect(proxyFor(new URL(url), env)).toBe(isProxied ? 'http://proxy:3128' : undefined);
});

test('HTTP_PROXY carries plain HTTP, with its login', async () => {
  const proxy = await serve(({ url, headers }, response) => response.end(`${url} ${headers['proxy-authorization']}`));
  const env = { HTTP_PROXY: proxy.url.replace('//', '//me:pw@') };
  const { body } = await new Http('r.test', { env, retries }).send({
    method: 'GET',
    url: new URL('http://r.test/v2/'),
  });
  expect(`${body}`).toBe(`http://r.test/v2/ Basic ${basic('me:pw')}`);
});

test.for([
  ['team/app', 'docker.io', 'team/app'],
  ['docker.io/app', 'docker.io', 'library/app'],
  ['localhost/app', 'localhost', 'app'],
  ['r.test:5000/a/b', 'r.test:5000', 'a/b'],
])('%s is on %s', ([repository, host, path]) => expect(splitRepository(repository)).toEqual({ host, path }));
