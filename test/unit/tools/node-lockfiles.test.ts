import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ContainerFiles } from '../../../src/helper/seeds/container-files.ts';
import { readBunLock } from '../../../src/tools/node/bun-lock.ts';
import { readNpmLock } from '../../../src/tools/node/npm-lock.ts';
import { readPnpmLock } from '../../../src/tools/node/pnpm-lock.ts';
import { readYarn1Lock } from '../../../src/tools/node/yarn1-lock.ts';
import { readYarn4Lock } from '../../../src/tools/node/yarn4-lock.ts';
import { CleanPass } from '../../../src/tools/seeding/seeder.ts';
import { makeContext } from '../../support/context.ts';

const sample = (path: string) => readFileSync(new URL(`../../../examples/${path}`, import.meta.url), 'utf8');
const filesWith = (lock: string) => new ContainerFiles(makeContext({ lock }));

describe.each([
  {
    path: 'npm/package-lock.json',
    reader: readNpmLock,
    newer: ['"lockfileVersion": 3', '"lockfileVersion": 4'],
    field: ['"integrity"', '"novel": 1, $&'],
  },
  {
    path: 'pnpm/pnpm-lock.yaml',
    reader: readPnpmLock,
    newer: ["'9.0'", "'10.0'"],
    field: ['    resolution:', '    novel: 1\n$&'],
  },
  { path: 'yarn-1/yarn.lock', reader: readYarn1Lock, newer: ['v1', 'v2'], field: ['  version', '  novel "1"\n$&'] },
  {
    path: 'yarn-4/yarn.lock',
    reader: readYarn4Lock,
    newer: ['version: 10', 'version: 99'],
    field: ['  checksum', '  novel: 1\n$&'],
  },
  {
    path: 'bun/bun.lock',
    reader: readBunLock,
    newer: ['"lockfileVersion": ', '$&9'],
    field: ['{}', '{ "novel": 1 }'],
  },
])('$path', ({ path, reader, newer, field }) => {
  const text = sample(path);
  const read = (lock: string) => reader(filesWith(lock), '/lock');

  test('reads the same with a byte-order mark and CRLF', () => {
    expect(read(text)).toBeDefined();
    expect(read(`\uFEFF${text.replaceAll('\n', '\r\n')}`)).toEqual(read(text));
  });

  test('names a field that it does not know', () => {
    expect(() => read(text.replace(field[0], field[1]))).toThrow(/a field that Dibble does not know, at .*novel/);
  });

  test.each([
    ['a newer format', text.replace(newer[0], newer[1])],
    ['an empty file', ''],
    ['a conflict', `<<<<<<< ours\n${text}=======\n${text}>>>>>>> theirs\n`],
    ['another kind of data', '[1, 2]'],
    ['binary data', '\0\u0001\u0002'],
  ])('gives a reason for %s', (_, lock) => {
    expect(() => read(lock)).toThrow(CleanPass);
  });
});

test('pnpm-lock.yaml may start with a document that locks pnpm itself', () => {
  const text = sample('pnpm/pnpm-lock.yaml');
  const own = "---\nlockfileVersion: '9.0'\nimporters:\n  .:\n    packageManagerDependencies: {}\n---\n";
  expect(readPnpmLock(filesWith(own + text), '/lock')).toEqual(readPnpmLock(filesWith(text), '/lock'));
});

test('an entry of Yarn 1 may answer several patterns', () => {
  const text =
    '# yarn lockfile v1\n"@a/b@>= 1, < 2", "@a/b@^1":\n  version "1.0.0"\n  dependencies:\n    "@a/c" "^2"\n';
  const lock = readYarn1Lock(filesWith(text), '/lock');
  expect([...(lock?.keys() ?? [])]).toEqual(['@a/b@>= 1, < 2', '@a/b@^1']);
  expect(lock?.get('@a/b@^1')).toMatchObject({ name: '@a/b', version: '1.0.0', dependencies: ['@a/c@^2'] });
});
