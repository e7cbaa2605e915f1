import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { Packs } from '../../../../src/helper/seeds/packs.ts';
import { commit, git, makeRepository } from '../../../support/servers.ts';

async function packedHistory(...settings: string[]) {
  const lines = Array.from({ length: 20_000 }, (_, line) => `line ${line}`);
  const repo = await makeRepository({ empty: '', noise: randomBytes(70_000) });
  for (let round = 0; round < 6; round++) {
    lines[round * 3000] = `round ${round}`;
    await commit(repo, { text: lines.join('\n') });
  }
  await git(repo, 'tag', '--annotate', '--message=Release', 'v1');
  await git(repo, ...settings.flatMap((setting) => ['-c', setting]), 'repack', '-adf');
  const folder = `${repo}/.git/objects/pack`;
  const pack = `${folder}/${fs.readdirSync(folder).find((name) => name.endsWith('.pack'))}`;
  const ids = (await git(repo, 'cat-file', '--batch-all-objects', '--batch-check=%(objectname)')).split('\n');
  return { repo, pack, ids };
}

/** An object's id is the digest of what it holds, so that judges the reader. */
function idsAsRead(repo: string, ids: string[]) {
  const packs = new Packs(`${repo}/.git/objects`);
  expect(packs.read('0'.repeat(40))).toBeUndefined();
  return ids.map((id) => {
    const { type, content } = packs.read(id) ?? { content: '' };
    return createHash('sha1').update(`${type} ${content.length}\0`).update(content).digest('hex');
  });
}

test.for(['repack.useDeltaBaseOffset=true', 'repack.useDeltaBaseOffset=false', 'pack.compression=0'])(
  'every object is read from a pack with %s',
  async (setting) => {
    const { repo, pack, ids } = await packedHistory(setting);
    expect(await git(repo, 'verify-pack', '--stat-only', pack)).toContain('chain length');
    expect(idsAsRead(repo, ids)).toEqual(ids);
  },
);

test('objects past 4 GiB are read', async () => {
  const { repo, pack, ids } = await packedHistory();
  const index = pack.replace(/pack$/, 'idx');
  // Git gives long offsets to all objects past byte 0. A hole in front then moves them out.
  await git(repo, 'index-pack', '--index-version=2,0', '-o', `${repo}/long.idx`, pack);
  const [bytes, long] = [fs.readFileSync(pack), fs.readFileSync(`${repo}/long.idx`)];
  const HOLE = 2 ** 32;
  const start = long.length - 40 - ids.length * 8;
  for (let at = start; at < long.length - 40; at += 8)
    long.writeBigUInt64BE(long.readBigUInt64BE(at) + BigInt(HOLE), at);
  for (const path of [pack, index]) fs.rmSync(path);
  fs.writeFileSync(index, long);
  const file = fs.openSync(pack, 'w');
  fs.writeSync(file, bytes, 0, bytes.length, HOLE);
  fs.closeSync(file);
  expect(idsAsRead(repo, ids)).toEqual(ids);
});
