import { execFileSync } from 'node:child_process';
import { linkSync, symlinkSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { type Headers, pack } from 'tar-stream';
import { describe, expect, test } from 'vitest';
import { Comparer } from '../../../src/replay/image/comparer.ts';
import { flatten } from '../../../src/replay/image/flatten.ts';
import type { LayeredImage } from '../../../src/replay/image/image-reader.ts';
import { readLayer } from '../../../src/replay/image/layer.ts';
import { tempDir } from '../../support/context.ts';

/** By path: a file's content, or a header. A path that ends in `/` is a folder. */
type Layer = Record<string, string | (Partial<Headers> & { pax?: Record<string, string> })>;

async function image(...tars: Layer[]): Promise<LayeredImage> {
  const listings = await Promise.all(
    tars.map((members) => {
      const archive = pack();
      for (const [name, member] of Object.entries(members))
        archive.entry({ name, ...(typeof member === 'object' && member) }, typeof member === 'string' ? member : '');
      archive.finalize();
      return readLayer(Readable.from(archive));
    }),
  );
  const layers = listings.map((listing) => ({ folder: '', listing }));
  return { files: flatten(listings), configs: { '': '{}' }, layers };
}

/** Compares one commit after another. `again` is what a second plain build would give. */
function comparing(namesEarlierBuild = false) {
  const comparer = new Comparer();
  return async (plain: Layer[], dibble: Layer[], again: Layer[] | 'fails' = plain) => {
    let rebuilt = false;
    const plainAgain = async () => {
      rebuilt = true;
      return again === 'fails' ? undefined : image(...again);
    };
    const images = { plain: await image(...plain), dibble: await image(...dibble) };
    const found = await comparer.compare(images, { ignore: [], namesEarlierBuild, plainAgain });
    return { ...found, faults: found.differences.map(({ kind, path }) => `${kind} ${path}`), rebuilt };
  };
}

describe('reading layers', () => {
  test.runIf(process.platform === 'linux').each(['pax', 'gnu'])('odd and long names in a %s tar', async (format) => {
    const dir = tempDir();
    const long = 'n'.repeat(150);
    for (const byte of [0xfe, 0xff]) writeFileSync(Buffer.from([...Buffer.from(`${dir}/${long}`), byte]), `${byte}`);
    writeFileSync(`${dir}/é`, 'x'.repeat(1500));
    linkSync(`${dir}/é`, `${dir}/twin`);
    symlinkSync(long, `${dir}/link`);
    const tar = execFileSync('tar', ['-c', `--format=${format}`, '--owner=:3000000', '--group=:7', '-C', dir, '.']);
    const pieces = Array.from({ length: Math.ceil(tar.length / 7) }, (_, at) => tar.subarray(at * 7, at * 7 + 7));

    const layer = await readLayer(Readable.from(pieces));
    expect([...layer.files.keys()].sort()).toEqual(['/link', `/${long}\udcfe`, `/${long}\udcff`, '/twin', '/é']);
    expect(layer.files.get('/link')).toMatchObject({ type: 'symlink', link: long, owner: '3000000:7' });
    expect(layer.files.get('/twin')).toBe(layer.files.get('/é'));
    expect(await readLayer(Readable.from([tar]))).toEqual(layer);
    await expect(readLayer(Readable.from([tar.subarray(0, 520)]))).rejects.toThrow('ends inside an entry');
  });

  test('whiteouts, opaque folders and a file in the place of a folder hide only what is below', async () => {
    const { files } = await image(
      { 'a/gone/x': '', 'a/kept': '', 'b/old': '', 'c/old': '', lib: { type: 'symlink', linkname: 'a' } },
      { 'a/.wh.gone': '', 'b/new': '', 'b/.wh..wh..opq': '', c: 'file', 'lib/x': '' },
    );
    expect([...files.keys()].sort()).toEqual(['/a', '/a/kept', '/b', '/b/new', '/c', '/lib', '/lib/x']);
  });
});

describe('comparing', () => {
  const linkTo = (linkname: string) => ({ type: 'link', linkname }) as const;

  test('hard links count as groups, and capabilities count', async () => {
    const capability = (value: string) => ({ pax: { 'SCHILY.xattr.security.capability': value } });
    const { faults } = await comparing()(
      [
        { a: 'x', b: linkTo('a'), gone: linkTo('a'), c: 'y', d: linkTo('c'), ping: capability('\x01') },
        { '.wh.gone': '' },
      ],
      [
        { b: 'x', a: linkTo('b'), c: 'y' },
        { d: 'y', ping: capability('\x02') },
      ],
    );
    expect(faults).toEqual(['hard-links /c', 'hard-links /d', 'capability /ping']);
  });

  test('a covered file is a fault unless some plain layer holds it', async () => {
    const plain = [{ tmp: 'scratch' }, { '.wh.tmp': '', config: 'new' }];
    const dibble = [
      { tmp: 'scratch', secret: 'key', config: 'old' },
      { '.wh.tmp': '', '.wh.secret': '', '.wh.name': '', config: 'new' },
    ];
    const found = await comparing()(plain, dibble);
    expect(found.faults.sort()).toEqual(['hidden-content /config', 'hidden-path /name', 'hidden-path /secret']);
    expect(await comparing(true)(plain, dibble)).toMatchObject({ faults: [], harmless: { length: 3 } });
  });

  test("a tool's own record may differ, and a download cache may not", async () => {
    const side = (text: string) => [{ 'node_modules/.modules.yaml': text, 'root/.npm/blob': text }];
    const found = await comparing()(side('a'), side('b'));
    expect(found).toMatchObject({ faults: ['content /root/.npm/blob'], harmless: { length: 1 } });
  });

  test('known noise needs no second build, unless the file looks stale', async () => {
    const compare = comparing();
    const side = (id: string) => [{ stamp: id, [`logs/${id}/out`]: '' }];
    expect(await compare(side('aa'), side('bb'), side('cc'))).toMatchObject({ faults: [], rebuilt: true });
    expect(await compare(side('aa'), side('bb'))).toMatchObject({ faults: [], rebuilt: false });
    expect(await compare(side('dd'), side('ee'))).toMatchObject({ faults: [], rebuilt: false });
    const stale = await compare([{ stamp: 'now stable' }], [{ stamp: 'ee' }]);
    expect(stale).toMatchObject({ faults: ['content /stamp'], rebuilt: true });
    expect(await compare([{ stamp: 'now stable' }], [{ stamp: 'ee' }])).toMatchObject({
      faults: ['content /stamp'],
      rebuilt: false,
    });
  });

  test('a random name excuses no missing package of its form, at first or later', async () => {
    const side = (...names: string[]) => [Object.fromEntries(names.map((name) => [`lib/${name}`, '']))];
    const lacksPackage = [side('x1', 'ms'), side('x2'), side('x3', 'ms')] as const;
    expect((await comparing()(...lacksPackage)).faults).toEqual(['missing /lib/ms']);
    const later = comparing();
    await later(side('y1'), side('y2'), side('y3'));
    expect((await later(...lacksPackage)).faults).toEqual(['missing /lib/ms']);
    expect((await later(side('qs', 'other'), side('other'), side('qs', 'other'))).faults).toEqual(['missing /lib/qs']);
  });

  test('a folder in which all is noise excuses its next file, and one with a stable file does not', async () => {
    const side = (id: string, count: number) => [
      Object.fromEntries([
        ['dist/stable', ''],
        ...Array.from({ length: count }, (_, index) => [`index/${index}`, id]),
        ...Array.from({ length: 8 }, (_, index) => [`dist/${index}`, id]),
      ]),
    ];
    const compare = comparing();
    await compare(side('a', 8), side('b', 8), side('c', 8));
    expect(await compare(side('d', 9), side('e', 9))).toMatchObject({ faults: [], rebuilt: false });
    const withNew = (id: string, text: string) => [...side(id, 9), { 'dist/new': text }];
    const found = await compare(withNew('f', 'right'), withNew('g', 'wrong'), withNew('h', 'right'));
    expect(found.faults).toEqual(['content /dist/new']);
  });

  test('a second build that fails excuses nothing, and is tried again', async () => {
    const compare = comparing();
    expect((await compare([{ a: '1' }], [{ a: '2' }], 'fails')).faults).toEqual(['content /a']);
    expect((await compare([{ a: '1' }], [{ a: '2' }], [{ a: '3' }])).faults).toEqual([]);
  });
});
