import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import {
  isOvergrown,
  type Manifest,
  NO_PACKS,
  parseManifest,
  withPack,
} from '../../../../src/frontend/caches/travel/manifest.ts';
import { receive } from '../../../../src/helper/caches/travel/receive.ts';
import { send } from '../../../../src/helper/caches/travel/send.ts';
import { type Files, tempDir, unique, writeFiles } from '../../../support/context.ts';
import { readTree } from '../../../support/trees.ts';

vi.spyOn(console, 'log').mockImplementation(() => {});

const newPage = () => ({ file: `${tempDir()}/page`, cache: tempDir() });

/** The packs of one mount, as the layer cache would hold them. */
function newChain() {
  const packs = tempDir();
  const chain = {
    packs,
    manifest: NO_PACKS as Manifest,
    send(page: ReturnType<typeof newPage>) {
      const id = unique();
      fs.mkdirSync(`${packs}/${id}`);
      const report = send(
        id,
        {
          name: 'a',
          targets: [{ target: '/a' }, { target: '/root/.cargo', source: 'inner' }],
          latest: chain.manifest.packs.at(-1)?.id,
        },
        page,
        `${packs}/${id}`,
      );
      if (report.kind === 'packed') chain.manifest = withPack(chain.manifest, report.pack, report.needs);
      for (const name of fs.readdirSync(packs))
        if (!chain.manifest.packs.some((pack) => pack.id === name)) fs.rmSync(`${packs}/${name}`, { recursive: true });
      return report;
    },
    receive(page = newPage()) {
      const latest = chain.manifest.packs.at(-1);
      if (latest) receive({ name: 'a', latest, placeholders: [] }, page, packs);
      return page;
    },
  };
  return chain;
}

test('after any history of edits and runners, the next runner has what the last one left', () => {
  const edits = fc.dictionary(fc.constantFrom('a', 'b', 'd/a', 'd/e/é\n'), fc.constantFrom('', '1', '2', 'long', null));
  const property = fc.property(fc.array(fc.tuple(edits, fc.boolean()), { minLength: 1, maxLength: 6 }), (history) => {
    const chain = newChain();
    let page = newPage();
    for (const [files, isNewRunner] of history) {
      if (isNewRunner) page = chain.receive();
      writeFiles(page.cache, files as Files);
      chain.send(page);
      expect(readTree(chain.receive().cache)).toEqual(readTree(page.cache));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test('a file that is touched or moved is not packed again, and one that is edited under its old time is', () => {
  const chain = newChain();
  chain.send({ ...newPage(), cache: writeFiles(tempDir(), { a: 'one', b: 'two', c: 'six' }) });
  const page = chain.receive();
  expect(chain.send(page)).toEqual({ kind: 'unchanged' });
  fs.utimesSync(`${page.cache}/a`, 5e8, 5e8);
  fs.renameSync(`${page.cache}/b`, `${page.cache}/moved`);
  const { mtime } = fs.statSync(`${page.cache}/c`);
  fs.utimesSync(`${writeFiles(page.cache, { c: 'ten' })}/c`, mtime, mtime);
  expect(chain.send(page)).toMatchObject({ pack: { bytes: 3 } });
  expect(readTree(chain.receive().cache)).toEqual({ a: 'one', moved: 'two', c: 'ten' });
});

test("times keep their order and go back before any source's, but for those of Go's cache", () => {
  const ofGo = `go-build/ab/${'ab'.repeat(32)}-d`;
  const times = { late: 1.7e9 + 0.002, early: 1.7e9 + 0.001, [ofGo]: 1.7e9 };
  const cache = writeFiles(tempDir(), { late: '', early: '', [ofGo]: '' });
  for (const [name, time] of Object.entries(times)) fs.utimesSync(`${cache}/${name}`, time, time);
  const chain = newChain();
  chain.send({ ...newPage(), cache });
  const restored = chain.receive().cache;
  const [late, early, go] = Object.keys(times).map((name) => fs.statSync(`${restored}/${name}`).mtime);
  expect([late > early, late.getUTCFullYear(), go.getTime()]).toEqual([true, 1980, 1.7e12]);
});

test.for(['contents', 'listing'])('a flipped byte in the %s leaves the mount empty', (file) => {
  const chain = newChain();
  chain.send({ ...newPage(), cache: writeFiles(tempDir(), { a: 'one', b: 'two' }) });
  const path = `${chain.packs}/${chain.manifest.packs[0].id}/${file}`;
  fs.writeFileSync(path, fs.readFileSync(path).fill('x', 5, 6));
  const page = newPage();
  expect(() => chain.receive(page)).toThrow('that was packed');
  expect(fs.readdirSync(page.cache)).toEqual([]);
});

test('a restore that was cut off is done anew, and a mount in use is left alone', () => {
  const chain = newChain();
  chain.send({ ...newPage(), cache: writeFiles(tempDir(), { a: 'one' }) });
  const after = (files: Files) => readTree(chain.receive({ ...newPage(), cache: writeFiles(tempDir(), files) }).cache);
  expect(after({ '.dibble-restoring/x': '' })).toEqual({ a: 'one' });
  expect(Object.keys(after({ '.dibble-restoring/x': '', fresh: '' }))).toContain('fresh');
  expect(after({ own: '' })).toEqual({ own: '' });
});

test('a login is left out of a folder that is mounted with source=', () => {
  const chain = newChain();
  chain.send({ ...newPage(), cache: writeFiles(tempDir(), { 'inner/credentials.toml': 'x', 'inner/a': '' }) });
  expect(readTree(chain.receive().cache)).toEqual({ 'inner/a': '' });
});

test('packs that are no longer needed count for nothing, and a list in another format is empty', () => {
  const add = (manifest: Manifest, id: string, needs: string[]) =>
    withPack(manifest, { id, bytes: 1e8, listingDigest: '' }, needs);
  const two = add(add(NO_PACKS, 'a', []), 'b', ['a']);
  expect([two, add(two, 'c', ['a']), add(two, 'c', ['a', 'b'])].map(isOvergrown)).toEqual([false, false, true]);
  expect(parseManifest(JSON.stringify(two))).toEqual(two);
  expect(parseManifest(JSON.stringify({ ...two, version: 2 }))).toEqual(NO_PACKS);
});
