import { join } from 'node:path';
import { expect, test } from 'vitest';
import { redactorFor } from '../../../../src/release/build/secrets.ts';
import { loadSettings } from '../../../../src/release/config/settings.ts';
import { makeContext } from '../../../support/context.ts';

const redactorOf = (flags, env = {}, file = '') =>
  redactorFor(loadSettings({ flags, env, cwd: makeContext({ '.dib.yaml': file }) }), env);

test('secrets from files and variables, what a cache flag holds, and URL passwords are masked', () => {
  const file = join(makeContext({ npmrc: 'a=1\r\n//r.test/:_authToken=npm_0123456789ab\n' }), 'npmrc');
  const flags = {
    secret: [`id=n,src=${file}`, 'id=x,env=ONE', 'id=two'],
    'cache-to': ['type=s3,bucket=layers,access_key_id=key-id,a_later_option=new-token'],
  };
  const redact = redactorOf(flags, { ONE: 'first-secret', two: 'second-secret' });
  expect(redact('npm_0123456789ab first-secret second-secret key-id new-token https://me:pw@host/a@b layers')).toBe(
    '*** *** *** *** *** https://***@host/a@b layers',
  );
});

test.for([
  ['ANY_NAME=plain-word', 'echo plain-word', 'echo ***'],
  ['PIN=4711', 'login 4711 at 147110', 'login *** at 147110'],
  ['HOST=10.1.2.3', 'ping 10.1.2.3', 'ping ***'],
  ['KEY=first line\nsecond line', 'a second line', 'a ***'],
  ['PASS=a"b\\c', 'process "a\\"b\\\\c"', 'process "***"'],
  ['FROM_THE_ENVIRONMENT', 'use given-outside', 'use ***'],
  ['NODE_VERSION=24.1.0', 'node:24.1.0', 'node:24.1.0'],
  ['DEBUG=false', 'false', 'false'],
  ['DIBBLE_AUTO=seeds', 'seeds', 'seeds'],
  ['COMMIT=abc123', 'abc123', 'abc123'],
])('--build-arg %j shows %j as %j', ([arg, text, shown]) => {
  const env = { FROM_THE_ENVIRONMENT: 'given-outside', GITHUB_SHA: 'abc123' };
  expect(redactorOf({ 'build-arg': [arg] }, env)(text)).toBe(shown);
});

test("the repository's own values are shown, but not what its variables bring in", () => {
  const redact = redactorOf({}, { LOGIN: 'from-ci' }, 'build_arg: [FLAVOUR=vanilla, "URL=db://$LOGIN/shop"]');
  expect(redact('vanilla db://from-ci/shop')).toBe('vanilla db://***/shop');
});
