import { expect, test } from 'vitest';
import { nativePlatform } from '../../../src/llb/platform.ts';
import { findSeedCommits } from '../../../src/verify/seed-commits.ts';
import { makeContext } from '../../support/context.ts';
import { commit, git, makeRepository } from '../../support/servers.ts';

const Dockerfile = 'FROM node\nCOPY package.json .\nRUN --seed npm install\nCOPY src src\n';
const find = (context: string, dockerfile = `${context}/Dockerfile`) =>
  findSeedCommits({ context, dockerfile, buildOptions: { buildPlatform: nativePlatform() } });

test('commits with other manifests come first, and those that read the same as a newer one are left out', async () => {
  const dir = await makeRepository({ Dockerfile, 'package.json': '1', 'src/a': '1' });
  const otherManifest = await commit(dir, { README: '1' });
  const otherSource = await commit(dir, { 'package.json': '2' });
  await commit(dir, { 'src/a': '2' });
  await commit(dir, { README: '2', 'docs/package.json': '1' });
  expect(await find(dir)).toEqual([otherManifest, otherSource]);
});

test("a commit with today's files is no candidate, and there are at most five", async () => {
  const dir = await makeRepository({ Dockerfile, 'package.json': '0', 'src/a': '1' });
  const commits = [];
  for (const version of '1234567') commits.unshift(await commit(dir, { 'package.json': version }));
  await commit(dir, { 'package.json': '6' });
  expect(await find(dir)).toEqual([commits[0], ...commits.slice(2, 6)]);
});

test('a Dockerfile outside the repository may read anything', async () => {
  const dir = await makeRepository({ README: '1' });
  const first = await git(dir, 'rev-parse', 'HEAD');
  await commit(dir, { README: '2' });
  expect(await find(dir, `${makeContext({ Dockerfile })}/Dockerfile`)).toEqual([first]);
});

test('a folder with no history has none', async () => {
  expect(await find(makeContext({ Dockerfile }))).toEqual([]);
});
