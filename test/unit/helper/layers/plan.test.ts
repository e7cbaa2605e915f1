// The plan and its store, on folders of this machine.
import { existsSync, linkSync, readdirSync, readFileSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { planLayers } from '../../../../src/helper/layers/plan.ts';
import { Store } from '../../../../src/helper/layers/store.ts';
import { unpackLayer } from '../../../../src/helper/layers/unpack.ts';
import { type Files, makeContext, tempDir } from '../../../support/context.ts';
import { readTree } from '../../../support/trees.ts';

const REQUEST = {
  lineage: 'one',
  mostLayers: 24,
  mostPaths: 1000,
  grafts: [],
  earlierStates: 0,
  destinations: [],
  isClassicStore: false,
  isAfresh: false,
};

async function plan(files: Files | string, request = {}, cached: string[] = []) {
  const folder = tempDir();
  const plain = typeof files === 'string' ? files : makeContext(files);
  const report = await planLayers(
    { ...REQUEST, ...request },
    { plain, base: tempDir(), store: folder },
    new Set(cached),
  );
  return { ...report, folder, store: new Store(folder) };
}

test('past the limit of paths it refuses, and leaves nothing in the store', async () => {
  const files = { 'a/1': '', 'a/2': '', b: '' };
  expect(await plan(files, { mostPaths: 4 })).toMatchObject({ kind: 'plan' });
  const { kind, reason, folder } = await plan(files, { mostPaths: 3 });
  expect([kind, reason, readdirSync(folder)]).toEqual([
    'refusal',
    'the build adds more than 3 files and folders to its base',
    [],
  ]);
});

test.for<[string, (path: string) => void, RegExp]>([
  [
    'other content',
    (path) => writeFileSync(path, readFileSync(path, 'latin1').replace('good', 'evil'), 'latin1'),
    /\/file is not what/,
  ],
  [
    'another name',
    (path) => writeFileSync(path, readFileSync(path, 'latin1').replace('/file', '/fill'), 'latin1'),
    /pack is not what/,
  ],
  ['no end', (path) => truncateSync(path, readFileSync(path).length - 5), /cut short/],
])('a pack with %s fails its step, and is thrown away', async ([, damage, message]) => {
  const { layers, store } = await plan({ file: 'good' });
  const [{ digest }] = layers;
  const whole = tempDir();
  unpackLayer(store, digest, whole);
  expect(readTree(whole)).toEqual({ file: 'good' });

  damage(store.packOf(digest));
  expect(() => unpackLayer(store, digest, tempDir())).toThrow(message);
  expect(existsSync(store.packOf(digest))).toBe(false);
});

test('a layer that the engine has in a cache gets no pack, unless nothing is trusted', async () => {
  const files = makeContext({ 'node_modules/a/index.js': 'a' });
  const [{ digest }] = (await plan(files)).layers;
  const isPacked = async (request) => (await plan(files, request, [digest])).store.use(digest) !== undefined;
  expect([await isPacked({}), await isPacked({ isAfresh: true })]).toEqual([false, true]);
});

test('a listing that is damaged is not used', async () => {
  const { store, folder } = await plan({ a: '', b: '' });
  const text = readFileSync(store.openListing('one'), 'utf8');
  const name = readdirSync(folder).find((file) => file.startsWith('listing-'));
  writeFileSync(`${folder}/${name}`, text.slice(0, text.indexOf('\n') + 1));
  expect([store.openListing('one'), store.openListing('other')]).toEqual([undefined, undefined]);
});

test('the store drops what has gone unused for longest, and keeps what a build may be about to use', () => {
  const minutesIdle = {
    'pack-now': 0,
    'pack-recent': 5,
    'pack-old': 60,
    'pack-older': 120,
    'draft-busy': 130,
    'draft-left': 600,
  };
  const folder = makeContext(Object.fromEntries(Object.keys(minutesIdle).map((name) => [name, 'x'.repeat(10)])));
  for (const [name, minutes] of Object.entries(minutesIdle))
    utimesSync(`${folder}/${name}`, new Date(Date.now() - minutes * 60_000), 0);
  new Store(folder).trim(30);
  expect(readdirSync(folder).sort()).toEqual(['draft-busy', 'pack-now', 'pack-old', 'pack-recent']);
  new Store(folder).trim(0);
  expect(readdirSync(folder).sort()).toEqual(['draft-busy', 'pack-now', 'pack-recent']);
});

test('a file that many packages share does not make one unit of them', async () => {
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  const root = makeContext(
    Object.fromEntries(names.map((name) => [`node_modules/${name}/index.js`, name.repeat(300_000)])),
  );
  writeFileSync(`${root}/node_modules/a/LICENSE`, 'MIT');
  for (const name of names.slice(1)) linkSync(`${root}/node_modules/a/LICENSE`, `${root}/node_modules/${name}/LICENSE`);
  const { layers, store } = await plan(root);
  const held = layers.map(({ digest }) => {
    const target = tempDir();
    unpackLayer(store, digest, target);
    return Object.keys(readTree(target));
  });
  expect(held.map((paths) => paths.filter((path) => path.endsWith('index.js')).length).filter(Boolean)).toEqual(
    names.map(() => 1),
  );
  expect(held.map((paths) => paths.filter((path) => path.endsWith('LICENSE')).length).filter(Boolean)).toEqual([
    names.length,
  ]);
});

test("a registry's list of releases in a download cache changes no package's layer", async () => {
  const withPage = async (page: string) => {
    const { layers } = await plan({
      'lib/site-packages/six.py': 'six',
      'root/.cache/pip/http-v2/a/b/c/d/e/f.body': page,
    });
    return layers.filter(({ summary }) => summary.startsWith('packages')).map(({ digest }) => digest);
  };
  const today = await withPage('today');
  expect([today.length, await withPage('tomorrow')]).toEqual([1, today]);
});

test("packages that are linked into uv's cache share no layer with those that are not", async () => {
  const names = Array.from({ length: 20 }, (_, index) => `package${index}`);
  const installed = (venv: string) =>
    names.flatMap((name) => [
      [`${venv}/lib/site-packages/${name}.py`, name.repeat(10_000)],
      [`${venv}/lib/site-packages/${name}-1.dist-info/RECORD`, `${name}.py,,\n`],
    ]);
  const layersWith = async (draw: string) => {
    const cached = (name: string) => `.cache/uv/archive-v0/${name.padEnd(21, draw)}`;
    const folders = names.map((name) => [`${cached(name)}/other`, '']);
    const root = makeContext(Object.fromEntries([...installed('copied'), ...installed('linked'), ...folders]));
    for (const name of names) linkSync(`${root}/linked/lib/site-packages/${name}.py`, `${root}/${cached(name)}/x.py`);
    return plan(root);
  };
  const [first, second] = [await layersWith('a'), await layersWith('b')];
  const changed = tempDir();
  for (const { digest } of second.layers)
    if (!first.layers.some((layer) => layer.digest === digest)) unpackLayer(second.store, digest, changed);
  expect(readdirSync(changed)).toEqual(['.cache', 'linked']);
});
