// What public registries answer for a repository that does not exist, and to a bad login, as their users report it.

import { describe, expect, test } from 'vitest';
import { LocalReceipts } from '../../../../src/docker/receipts.ts';
import { RegistryStore } from '../../../../src/docker/registry/client.ts';
import { findImage } from '../../../../src/docker/store.ts';
import { makeContext, tempDir } from '../../../support/context.ts';
import { digestOf, fakeRegistry } from '../../../support/fake-registry.ts';
import { serve } from '../../../support/servers.ts';

const PASSWORD = 'right';
const basic = (password) => `Basic ${btoa(`robot:${password}`)}`;

const REGISTRIES = {
  Quay: { absent: [401, 'UNAUTHORIZED'], badLogin: 401 },
  'Docker Hub': { absent: [401, 'UNAUTHORIZED'], badLogin: 401 },
  Artifactory: { absent: [403, 'DENIED'], badLogin: 401 },
  GHCR: { absent: [404, 'NAME_UNKNOWN'], badLogin: 403 },
  'GHCR, refusing the token': { absent: [403, 'DENIED'], badLogin: 403, refusesScope: true },
  ECR: { absent: [404, 'NAME_UNKNOWN'], badLogin: 403, isBasic: true },
  'Artifact Registry': { absent: [404, 'NAME_UNKNOWN'], badLogin: 401 },
  'Artifact Registry, with no right to list': { absent: [403, 'DENIED'], badLogin: 401 },
  ACR: { absent: [404, 'MANIFEST_UNKNOWN'], badLogin: 401 },
  GitLab: { absent: [404, 'MANIFEST_UNKNOWN'], badLogin: 401 },
  Harbor: { absent: [404, 'NOT_FOUND'], badLogin: 401 },
  'Harbor, with no such project': { absent: [401, 'UNAUTHORIZED'], badLogin: 401 },
};

function imitate({ absent, badLogin, isBasic, refusesScope }) {
  return fakeRegistry(({ url, headers: { host, authorization } }, response) => {
    const challenge = isBasic ? 'Basic realm="ecr"' : `Bearer realm="http://${host}/token",service="test"`;
    const refuse = (status, code) =>
      response
        .writeHead(status, status === 401 ? { 'www-authenticate': challenge } : {})
        .end(JSON.stringify({ errors: [{ code, message: code.toLowerCase() }] }));
    if (url.startsWith('/token')) {
      if (authorization !== basic(PASSWORD)) return refuse(badLogin, 'DENIED');
      return refusesScope && url.includes('absent') ? refuse(403, 'DENIED') : response.end('{"token":"good"}');
    }
    if (!authorization) return refuse(401, 'UNAUTHORIZED');
    if (authorization !== (isBasic ? basic(PASSWORD) : 'Bearer good')) return refuse(badLogin, 'DENIED');
    return url.startsWith('/v2/absent/') && refuse(...absent);
  });
}

function storeFor({ host }, password?, options = {}) {
  const auths = password ? { [host]: { username: 'robot', password } } : {};
  const env = { DOCKER_CONFIG: makeContext({ 'config.json': JSON.stringify({ auths }) }) };
  return new RegistryStore(host, { env, ...options });
}

describe.for(Object.entries(REGISTRIES))('%s', ([, behaviour]) => {
  test('a new repository is absent to a good login, and an old one is found', async () => {
    const registry = await imitate(behaviour);
    const digest = registry.add('app', 'v1', { a: 'b' });
    const store = storeFor(registry, PASSWORD);
    expect(await findImage(store, `${registry.host}/app`, 'v1')).toMatchObject({
      digest,
      images: [{ labels: { a: 'b' } }],
    });
    expect(await store.digestOf(`${registry.host}/absent`, 'v1')).toBeUndefined();
    // Only a 404 is proof. Any other answer is checked again before a tag is written.
    expect(store.isHidden(`${registry.host}/absent`, 'v1')).toBe(behaviour.absent[0] !== 404);
  });

  test.for(['wrong', undefined])('the password %s is an error, and never an absent image', async (password) => {
    const registry = await imitate(behaviour);
    const found = storeFor(registry, password).digestOf(`${registry.host}/absent`, 'v1');
    await expect(found).rejects.toThrow(`docker login ${registry.host}`);
  });
});

test('a login that cannot read what it has pushed writes no tag', async () => {
  const registry = await imitate(REGISTRIES.Artifactory);
  const check = storeFor(registry, PASSWORD).checkReadable(`${registry.host}/absent`, digestOf(''));
  await expect(check).rejects.toThrow('Give it the right to pull');
});

test('a receipt goes where the registry says, with no login for another host, and a machine that has it asks nobody', async () => {
  const uploads = [];
  const storage = await serve(
    ({ url, headers }, response) => uploads.push([url, headers.authorization]) && response.end(),
  );
  const registry = await fakeRegistry(({ method, headers }, response) => {
    if (!headers.authorization) return response.writeHead(401, { 'www-authenticate': 'Basic' }).end();
    return method === 'POST' && response.writeHead(202, { location: `${storage.url}/up?sig=1` }).end();
  });
  const [app, receipts] = [`${registry.host}/app`, new LocalReceipts(tempDir())];
  await storeFor(registry, PASSWORD, { receipts }).addReceipt(app, 'true');
  expect(uploads).toEqual([[`/up?sig=1&digest=${digestOf('true')}`, undefined]]);
  registry.requests.length = 0;
  expect([await storeFor(registry, PASSWORD, { receipts }).hasReceipt(app, 'true'), registry.requests]).toEqual([
    true,
    [],
  ]);
  expect(await storeFor(registry, PASSWORD, { receipts }).hasReceipt(app, 'other')).toBe(false);
});

test('a wrong password is an error where only the repositories ask for one', async () => {
  const registry = await fakeRegistry(
    ({ url }, response) => url !== '/v2/' && response.writeHead(401, { 'www-authenticate': 'Basic realm="x"' }).end(),
  );
  const found = storeFor(registry, 'wrong').digestOf(`${registry.host}/app`, 'v1');
  await expect(found).rejects.toThrow(`docker login ${registry.host}`);
});
