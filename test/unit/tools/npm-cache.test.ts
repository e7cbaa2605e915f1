import { expect, test } from 'vitest';
import { ContainerFiles } from '../../../src/helper/seeds/container-files.ts';
import { cachedFor } from '../../../src/tools/node/npm-cache.ts';
import { makeContext } from '../../support/context.ts';

const [KEPT, DROPPED, METADATA] = ['sha512-a2VwdA==', 'sha512-Z29uZQ==', 'sha512-bWV0YQ=='];
const REQUEST = 'make-fetch-happen:request-cache:https://registry.example.org';

test('a package with no address keeps its three entries in the cache, and a dropped release none', () => {
  const entries = {
    list: [`${REQUEST}/ms`, METADATA],
    archive: [`${REQUEST}/ms/-/ms-2.0.0.tgz`, KEPT],
    named: ['pacote:tarball:ms@2.0.0', KEPT],
    oldArchive: [`${REQUEST}/ms/-/ms-1.0.0.tgz`, DROPPED],
    oldNamed: ['pacote:tarball:ms@1.0.0', DROPPED],
  };
  const index = Object.entries(entries).map(([name, [key, integrity]]) => [
    `cache/_cacache/index-v5/00/00/${name}`,
    `\nhash\t${JSON.stringify({ key, integrity })}`,
  ]);
  const files = new ContainerFiles(makeContext(Object.fromEntries(index)));
  const kept = cachedFor(files, '/cache', [['ms', { version: '2.0.0', integrity: KEPT }]]);
  expect(kept.flatMap((path) => /index-v5.*\/(\w+)$/.exec(path)?.[1] ?? [])).toEqual(['archive', 'list', 'named']);
});
