import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadSettings } from '../../../src/release/config/settings.ts';
import { formatNamed } from '../../../src/release/list/formats.ts';
import { drawTree } from '../../../src/release/list/tree.ts';
import { loadImages } from '../../../src/release/plan/images.ts';
import { withAncestors } from '../../../src/release/plan/selection.ts';
import { WORDS } from '../../../src/workspace/hash/words.ts';
import { makeContext, writeFiles } from '../../support/context.ts';

const sha256 = (text) => createHash('sha256').update(text).digest('hex');
const image = (name, from, ...lines) => [`FROM ${from}`, `LABEL name=${name}`, ...lines, ''].join('\n');
const tree = (files) => makeContext({ '.dib.yaml': 'registry_url: r.test', ...files });
const load = (cwd, flags = {}, warnings = []) =>
  loadImages(loadSettings({ flags, env: { HOME: cwd }, cwd }), (message) => warnings.push(message));
const edges = async (files, flags?, warnings?) =>
  Object.fromEntries((await load(tree(files), flags, warnings)).map(({ name, parents }) => [name, parents.join()]));
const hashes = async (dir, flags?) =>
  Object.fromEntries((await load(dir, flags)).map(({ name, hash }) => [name, hash]));

/** The images whose hash is moved by an edit, or by flags. */
async function moved(files, edit, flags = {}) {
  const dir = tree(files);
  const before = await hashes(dir);
  if (typeof edit === 'function') edit(dir);
  else writeFiles(dir, edit);
  const after = await hashes(dir, flags);
  return Object.keys(before)
    .filter((name) => before[name] !== after[name])
    .sort()
    .join();
}

const BASE = { 'base/Dockerfile': image('base', 'busybox') };

describe('the graph', () => {
  test('edges come from FROM, COPY --from and mounts, after ARG expansion', async () => {
    const files = {
      ...BASE,
      'a/Dockerfile': `ARG REG=r.test\nARG TAG=DIB_MANAGED_VERSION\n${image('a', '${REG}/base:$TAG')}`,
      'b/Dockerfile': image('b', 'busybox', 'COPY --from=r.test/a:latest /x /x'),
      'c/Dockerfile': image('c', 'r.test/base', 'RUN --mount=from=r.test/b:DIB_MANAGED_VERSION,target=/m true'),
    };
    expect(await edges(files)).toEqual({ base: '', a: 'base', b: 'a', c: 'b,base' });
    expect(await edges(files, { 'build-arg': ['TAG=1.0'] })).toMatchObject({ a: '' });
    expect(await edges(files, { 'placeholder-tag': 'edge' })).toEqual({ base: '', a: 'base', b: '', c: 'b' });
  });

  test('other tags, digests, other registries and unused stages are no edges', async () => {
    const files = {
      ...BASE,
      'a/Dockerfile': image('a', 'r.test/base:1', 'COPY --from=other.test/base:latest /x /x', 'COPY --from=base /x /x'),
      'b/Dockerfile': `FROM r.test/base AS unused\n${image('b', `r.test/base:latest@sha256:${'0'.repeat(64)}`)}`,
    };
    expect(await edges(files)).toEqual({ base: '', a: '', b: '' });
  });

  test('--registry-url moves the images, and the edges stay', async () => {
    const files = { ...BASE, 'a/Dockerfile': image('a', 'r.test/base:latest') };
    const images = await load(tree(files), { 'registry-url': 'mirror.test/x' });
    expect(images[1]).toMatchObject({ repository: 'mirror.test/x/a', parents: ['base'] });
    expect(await moved(files, {}, { 'registry-url': 'mirror.test/x' })).toBe('');
  });

  test('with no registry in the file, the longest name that a managed reference ends with wins', async () => {
    const files = { ...BASE, '.dib.yaml': '', 'x/Dockerfile': image('team/base', 'busybox') };
    const child = { 'a/Dockerfile': image('a', 'any.test/team/base:DIB_MANAGED_VERSION') };
    expect(await edges({ ...files, ...child })).toMatchObject({ a: 'team/base' });
  });

  test('skipbuild leaves an image out, and its children take it from the registry, with a warning', async () => {
    const warnings = [];
    const files = {
      'old/Dockerfile': image('old', 'busybox', 'LABEL skipbuild="true"'),
      'template/Dockerfile': 'FROM {{ base }}\nLABEL skipbuild="true"',
      'nameless/Dockerfile': 'FROM busybox\nLABEL skipbuild="true"',
      'a/Dockerfile': image('a', 'r.test/old:DIB_MANAGED_VERSION'),
    };
    expect(await edges(files, {}, warnings)).toEqual({ a: '' });
    expect(warnings).toEqual([expect.stringMatching(/a\/Dockerfile.*r.test\/old:DIB_MANAGED_VERSION.*registry/)]);
  });

  test('--target applies to the Dockerfiles that have the stage, and the name stays', async () => {
    const files = { ...BASE, 'a/Dockerfile': `FROM busybox AS dev\n${image('a', 'r.test/base')}` };
    const images = await load(tree(files), { target: 'DEV' });
    expect(images.map(({ name, target, parents }) => [name, target, parents]).sort()).toEqual([
      ['a', 'DEV', []],
      ['base', undefined, []],
    ]);
    await expect(load(tree(files), { target: 'nope' })).rejects.toThrow('no Dockerfile has a stage named "nope"');
  });

  test.for([
    [{ 'a/Dockerfile': 'FROM busybox' }, /a\/Dockerfile.*LABEL name=.*skipbuild/s],
    [{ ...BASE, 'a/Dockerfile': image('base', 'busybox') }, /a\/Dockerfile.*base\/Dockerfile/s],
    [
      { 'a/Dockerfile': image('a', 'r.test/b'), 'b/Dockerfile': image('b', 'r.test/a') },
      /cycle.*a\/Dockerfile.*b\/Dockerfile/s,
    ],
    [{ 'a/Dockerfile': image('--push', 'busybox') }, /"--push" is not an image name/],
    [{ 'a/Dockerfile': image('../x', 'busybox') }, /is not an image name/],
    [{ 'a/Dockerfile': image('a', 'busybox', 'LABEL dib.extra-tags="1, ../x"') }, /"..\/x" is not a tag/],
    [{ 'a/Dockerfile': image('a', 'busybox', 'COPPY a b') }, /a\/Dockerfile:3/],
    [{ 'a/README': '' }, /no Dockerfile/i],
  ])('a mistake names its files: %#', async ([files, message]) => {
    await expect(load(tree(files))).rejects.toThrow(message);
  });

  test('--only keeps an image and its ancestors', async () => {
    const images = await load(
      tree({ ...BASE, 'a/Dockerfile': image('a', 'r.test/base'), 'b/Dockerfile': image('b', 'r.test/a') }),
    );
    expect(withAncestors(images, ['a']).map(({ name }) => name)).toEqual(['base', 'a']);
    expect(() => withAncestors(images, ['c'])).toThrow('no image is named "c". The names are: a, b, base.');
  });

  test('a chain of 1,500 images overflows nothing', async () => {
    const chain = [...Array(1500).keys()].map((n) => [
      `${n}/Dockerfile`,
      image(`i${n}`, n < 1499 ? `r.test/i${n + 1}` : 'scratch'),
    ]);
    const images = await load(tree(Object.fromEntries(chain)));
    expect([images[0].name, drawTree(images, () => '').split('\n').length]).toEqual(['i1499', 1500]);
  });
});

describe('the hash', () => {
  const files = {
    Dockerfile: image(
      'base',
      'busybox',
      'ARG USED',
      'COPY app.conf lib/*.sh /etc/',
      'COPY src /src',
      'RUN --mount=source=data,target=/d true',
    ),
    '.dockerignore': 'src/tmp\n!src/tmp/keep\n',
    'goss.yaml': 'file: {}',
    'README.md': '',
    'app.conf': 'a',
    'lib/a.sh': 'a',
    'src/main': 'a',
    'src/link': { link: 'main' },
    'data/x': 'a',
    'child/Dockerfile': image('child', 'r.test/base', 'COPY . /'),
    'other/Dockerfile': image('other', 'busybox'),
  };
  const both = 'base,child';

  test.for([
    ['a README', { 'README.md': 'x' }, ''],
    ["a child's folder inside its parent's", { 'child/new': 'x' }, 'child'],
    ['a copied file', { 'app.conf': 'b' }, both],
    ['a new match of a wildcard', { 'lib/b.sh': '' }, both],
    ['a file that the wildcard misses', { 'lib/b.txt': '' }, ''],
    ['a mounted file', { 'data/x': 'b' }, both],
    ['a renamed file', { 'src/main': null, 'src/other': 'a' }, both],
    ['an ignored file', { 'src/tmp/x': '' }, ''],
    ['an exception to the ignore file', { 'src/tmp/keep': '' }, both],
    ["a Dockerfile's own ignore file", { 'Dockerfile.dockerignore': 'src/main' }, both],
    ['the goss file', { 'goss.yaml': 'user: {}' }, both],
    ['a comment in the Dockerfile', { 'other/Dockerfile': `# x\n${files['other/Dockerfile']}` }, 'other'],
    ['an executable bit', (dir) => chmodSync(join(dir, 'src/main'), 0o755), both],
    ['the bits that a umask clears', (dir) => chmodSync(join(dir, 'src/main'), 0o600), ''],
    ['a time', (dir) => utimesSync(join(dir, 'src/main'), 1, 1), ''],
    [
      "a link's target",
      (dir) => writeFiles(writeFiles(dir, { 'src/link': null }), { 'src/link': { link: 'x' } }),
      both,
    ],
    ['an empty folder, and .git', { 'src/empty/': '', 'child/.git/index': 'x' }, ''],
    ['a BOM and CRLF in the Dockerfile', { Dockerfile: `\uFEFF${files.Dockerfile.replaceAll('\n', '\r\n')}` }, ''],
    ['UTF-16 in the goss file', { 'goss.yaml': Buffer.from('\uFEFFfile: {}', 'utf16le') }, ''],
  ])('%s', async ([, edit, expected]) => expect(await moved(files, edit)).toBe(expected));

  test.for([
    [{ 'build-arg': ['USED=1'] }, both],
    [{ 'build-arg': ['UNUSED=1', 'HTTP_PROXY=x', 'DIBBLE_SEED=off'] }, ''],
    [{ 'build-arg': ['SOURCE_DATE_EPOCH=1'] }, ''],
    [{ platform: ['linux/arm64'] }, 'base,child,other'],
  ])('%j', async ([flags, expected]) => expect(await moved(files, {}, flags)).toBe(expected));

  test('the target counts, and the order of platforms does not', async () => {
    const dir = tree({ Dockerfile: `FROM busybox AS dev\n${image('a', 'dev')}` });
    expect(await hashes(dir, { target: 'dev' })).not.toEqual(await hashes(dir));
    expect(await hashes(dir, { platform: ['linux/arm64,linux/amd64'] })).toEqual(
      await hashes(dir, { platform: ['linux/amd64', 'linux/arm64'] }),
    );
  });

  // These values are in users' registries. A change that moves one needs a new version of the hash.
  test('published tags never move', async () => {
    expect([WORDS.length, new Set(WORDS).size]).toEqual([256, 256]);
    expect(sha256(WORDS.join())).toMatchInlineSnapshot(
      `"b32d79aaa905e6f14ae12aaa30ac16fb5657ad058646e9f6e43067b8167429ef"`,
    );
    const dir = tree({
      ...files,
      'src/run': { content: 'x', mode: 0o755 },
      'src/é': 'x',
      'src/Z': 'x',
      'other/Dockerfile': `FROM busybox AS dev\nARG TARGETARCH\nCOPY $TARGETARCH $BASE/x /\n${image('other', 'dev')}`,
      'other/arm64': 'x',
    });
    const tags = async (flags) => (await load(dir, flags)).map(({ name, tag, hash }) => `${name}:${tag} ${hash}`);
    expect(await tags({})).toMatchInlineSnapshot(`
      [
        "base:honey-birch-yew-spring v1:7519fedfe55071a06057d9cb7b65a1dd36315038b543282b2a061c0e3fe71696",
        "child:lotus-pond-sesame-sparrow v1:91c2d9de5d3c054f2b17e35de3b712b66b140fc8ba915a769da77a8eea8cd383",
        "other:frost-poppy-fern-rose v1:5ec454d2088728b17c11bad6b03446c8434dc9a5651b1b140298151328d58568",
      ]
    `);
    expect(await tags({ 'build-arg': ['USED=1'], target: 'dev', platform: ['linux/arm64'] })).toMatchInlineSnapshot(`
      [
        "base:oasis-barley-daisy-holly v1:a81144740088ed7fac5528fe4b7c0369748aa8c532af483716a121e2b8bf3902",
        "child:ridge-dew-leaf-jade v1:ce47877bfb3eda456537cc20a03d1a6e06604514aa9a48d700d37f7231e952e9",
        "other:fir-finch-gourd-flax v1:5857665a5b891a8abbc25835d1fcf1488384fa17a424c17e2063595e4c1baa65",
      ]
    `);
  });

  test('bytes that are not UTF-8 count as they were saved', async () => {
    const latin = (letter) => ({ Dockerfile: Buffer.from(`# ${letter}\n${image('a', 'busybox')}`, 'latin1') });
    expect(await moved(latin('é'), latin('è'))).toBe('a');
    expect(await hashes(tree(latin('é')))).toMatchInlineSnapshot(`
      {
        "a": "v1:66d34a5a4aa83601b4696063af942e25c234e33ad864de38c10a1084fec0eb81",
      }
    `);
  });

  test('version 1 is a digest of six digests', async () => {
    const text = image('a', 'busybox', 'ARG A', 'COPY f /');
    const [{ hash }] = await load(tree({ Dockerfile: text, f: 'hi' }), { 'build-arg': ['A=1'] });
    const json = (value) => sha256(JSON.stringify(value));
    const parts = [json(text), json([['A', '1']]), json([null, []]), sha256('file\0f\x002\0hi'), json(null), json([])];
    expect(hash).toBe(`v1:${json(['v1', ...parts])}`);
  });

  const copying = (...lines) => ({ 'a/Dockerfile': image('a', 'busybox', ...lines), 'a/real/x': '1', outside: '1' });

  test('a source that is a link is followed, but never out of the context', async () => {
    const links = { ...copying('COPY in/x up abs* loop /'), 'a/in': { link: 'real' }, 'a/up': { link: '../outside' } };
    Object.assign(links, { 'a/abs': { link: '/real/y' }, 'a/loop': { link: 'loop' } });
    expect(await moved(links, { 'a/real/x': '2' })).toBe('a');
    expect(await moved(links, { 'a/real/y': '2' })).toBe('a');
    expect(await moved(links, { outside: '2' })).toBe('');
    expect(await moved(copying('COPY ../outside /'), { outside: '2' })).toBe('');
  });

  test('--exclude and --parents narrow what is read', async () => {
    expect(await moved(copying('COPY --exclude=*.md real /'), { 'a/real/a.md': '' })).toBe('');
    expect(await moved(copying('COPY --exclude=*.md real /'), { 'a/real/sub/a.md': '' })).toBe('a');
    expect(await moved(copying('COPY --parents **/*.json /'), { 'a/real/sub/p.json': '' })).toBe('a');
    expect(await moved(copying('COPY --parents **/*.json /'), { 'a/real/x': '2' })).toBe('');
  });

  test('a link that goes up from another link covers both files that the engine may take', async () => {
    const links = { ...copying('COPY l /'), 'a/l': { link: 'other/../x' }, 'a/other': { link: 'd/e' }, 'a/d/e/f': '' };
    const files = { ...links, 'a/x': '1', 'a/d/x': '1' };
    expect([await moved(files, { 'a/x': '2' }), await moved(files, { 'a/d/x': '2' })]).toEqual(['a', 'a']);
  });

  test('without --parents, `**` names sources: their links are followed, and --exclude counts from each', async () => {
    const linked = { ...copying('COPY src/** /'), 'a/src/link': { link: '../real' } };
    expect(await moved(linked, { 'a/real/x': '2' })).toBe('a');
    expect(await moved(copying('COPY --exclude=x real/** /'), { 'a/real/x': '2' })).toBe('a');
  });

  test.for(['real\n!real/x\nreal', 'real/x\n!real'])(
    'a file counts if the engine or the last pattern keeps it: %j',
    async (text) => {
      expect(await moved({ ...copying('COPY . /'), 'a/.dockerignore': text }, { 'a/real/x': '2' })).toBe('a');
    },
  );

  test("a parent's ENV and ONBUILD decide what a child reads", async () => {
    const parent = { 'p/Dockerfile': image('p', 'busybox', 'ENV DIR=conf', 'ONBUILD COPY extra /') };
    const family = {
      ...parent,
      'c/Dockerfile': image('c', 'r.test/p', 'COPY $DIR/x /'),
      'c/conf/x': '',
      'c/extra': '',
    };
    expect(await moved(family, { 'c/conf/x': '2' })).toBe('c');
    expect(await moved(family, { 'c/extra': '2' })).toBe('c');
    expect(await moved(family, { 'c/README': '2' })).toBe('');
  });

  test('a path that depends on the base image or the platform counts for every value', async () => {
    expect(await moved(copying('COPY $FROM_THE_BASE/x /'), { 'a/real/x': '2' })).toBe('a');
    for (const arch of ['amd64', 'arm64']) {
      expect(await moved(copying('ARG TARGETARCH', 'COPY bin/$TARGETARCH /'), { [`a/bin/${arch}`]: '2' })).toBe('a');
    }
  });

  test('a variable of the base image widens only the sources that use it, and breaks nothing', async () => {
    const steps = ['WORKDIR $APP', 'RUN --mount=type=cache,target=$CACHE,uid=$ID true', 'COPY --chmod=$M real/x $HOME'];
    expect(await moved(copying(...steps), { 'a/README': '2' })).toBe('');
    const indirect = copying('ENV FILE=real/$VERSION.tar', 'ADD $FILE /');
    expect(await moved(indirect, { 'a/real/1.tar': '2' })).toBe('a');
    expect(await moved(indirect, { 'a/README': '2' })).toBe('');
  });

  describe('a Dockerfile that fails for one platform', () => {
    const withArmStage = (...lines) => ({
      'a/Dockerfile': [
        'FROM busybox AS for-amd64',
        'FROM busybox AS for-arm64',
        ...lines,
        'COPY firmware /',
        image('a', 'for-$TARGETARCH'),
      ].join('\n'),
      'a/firmware': '1',
    });

    test.for([
      [['RUN --mount=type=$KIND,target=/m true']],
      [['ARG KIND', 'RUN --mount=type=$KIND,target=/m true']],
      [['ARG KIND=$OF_THE_BASE', 'RUN --mount=type=$KIND,target=/m true']],
    ])('is refused if a variable of the base may let the real build go on: %j', async ([lines]) => {
      for (const flags of [{}, { platform: ['linux/amd64,linux/arm64'] }])
        await expect(load(tree(withArmStage(...lines)), flags)).rejects.toThrow(/mount type.*may set \$KIND/s);
    });

    test('is hashed for the others if the real build fails there too', async () => {
      const files = withArmStage('ARG KIND=wrong', 'RUN --mount=type=$KIND,target=/m true');
      expect(await moved(files, { 'a/firmware': '2' })).toBe('');
    });
  });

  test('a seed is neither a parent nor an input', async () => {
    const seeded = copying('COPY --seed=@main real/x /', 'RUN --mount=type=seed,target=/n,from=r.test/a:latest true');
    expect(await edges(seeded)).toEqual({ a: '' });
    expect([await moved(seeded, { 'a/real/x': '2' }), await moved(seeded, { 'a/README': '' })]).toEqual(['a', '']);
  });

  test("the run's own reports do not count, and .git does where it is named", async () => {
    const whole = { Dockerfile: image('a', 'busybox', 'COPY . /') };
    const page = '<title>Dibble build: 1 built</title>';
    for (const folder of ['reports', 'another/place'])
      expect(await moved(whole, { [`${folder}/20260101120000-aB3xYz/index.html`]: page })).toBe('');
    expect(await moved(whole, { 'out/images.json': '{}' }, { 'metadata-file': 'out/images.json' })).toBe('');
    for (const path of ['reports/views.py', 'reports/20260101120000-budget/index.html'])
      expect(await moved(whole, { [path]: 'ours' })).toBe('a');
    expect(await moved(copying('COPY .git /.git'), { 'a/.git/HEAD': '' })).toBe('a');
  });

  test('a custom word list is used by the images that ask for it', async () => {
    const words = [...Array(256).keys()].map((n) => `w${n}`);
    const dir = tree({ ...BASE, 'a/Dockerfile': image('a', 'busybox', 'LABEL dib.use-custom-hash-list="true"') });
    const withList = (list) =>
      load(writeFiles(dir, { words: `\uFEFF${list.join('\r\n')}\r\n` }), { 'hash-list-file-path': 'words' });
    const [a, base] = await withList(words);
    expect(a.tag).toBe([...Buffer.from(a.hash.slice(3, 11), 'hex')].map((byte) => `w${byte}`).join('-'));
    expect(base.tag).toMatch(/^[a-z]+(-[a-z]+){3}$/);
    await expect(withList(words.slice(1))).rejects.toThrow('has 255 words');
    await expect(withList(['a/b', ...words.slice(1)])).rejects.toThrow('words:1: "a/b"');
  });
});

test('list formats', async () => {
  const dir = tree({ ...BASE, 'a/Dockerfile': image('end', 'r.test/base', 'LABEL dib.extra-tags="1, 2"') });
  writeFiles(dir, { tmpl: '{{ range . }}{{ .Name }} {{ .ShortName }} {{ .Hash }} {{ .ExtraTags }};{{ end }}' });
  const images = await load(dir);
  const [base, end] = images.map(({ tag }) => tag);
  const print = (format) => formatNamed(format)(images);
  expect(JSON.parse(print('json'))).toEqual([
    { name: 'base', ref: `r.test/base:${base}`, hash: base, parents: [] },
    { name: 'end', ref: `r.test/end:${end}`, hash: end, parents: ['base'] },
  ]);
  expect(print('console')).toMatch(new RegExp(`^NAME +HASH +PARENTS\nbase +${base}\nend +${end} +base\n$`));
  expect(print('graphviz')).toContain('"base" -> "end";');
  expect(print('mermaid')).toBe(`flowchart LR\n  n0["base<br>${base}"]\n  n1["end<br>${end}"]\n  n0 --> n1\n`);
  expect(print(`go-template-file=${dir}/tmpl`)).toBe(`r.test/base base ${base} [];r.test/end end ${end} [1 2];`);
  expect(() => print('yaml')).toThrow('expected console, json');
});

test.each(['Dockerfile', '.dockerignore', 'goss.yaml'])('a %s of 3 GB is refused without being read', async (name) => {
  const dir = tree({ 'a/.dockerignore': '', 'a/goss.yaml': '', 'a/Dockerfile': image('a', 'busybox') });
  truncateSync(join(dir, 'a', name), 3e9);
  await expect(load(dir)).rejects.toThrow(`${name} exceeds maximum allowed size`);
});

describe("dib's habits", () => {
  test('any file whose name ends in Dockerfile counts, if it has a name label', async () => {
    const files = { ...BASE, 'x/appDockerfile': image('app', 'r.test/base'), 'x/noteDockerfile': 'FROM a' };
    expect(await edges(files)).toEqual({ base: '', app: 'base' });
  });

  test.for([
    [image('a', 'r.test/base:1.0'), 'comes from the registry as it is'],
    [`FROM busybox\nLABEL skipbuild=true\n${image('a', 'busybox')}`, 'skipbuild counts only in the last stage'],
    [`FROM busybox\nLABEL dib.extra-tags=x\n${image('a', 'busybox')}`, 'dib.extra-tags counts only in the last'],
  ])('%j is built as it reads, with a warning', async ([Dockerfile, warning]) => {
    const warnings = [];
    expect(await edges({ ...BASE, 'a/Dockerfile': Dockerfile }, {}, warnings)).toEqual({ base: '', a: '' });
    expect(warnings).toEqual([expect.stringContaining(warning)]);
  });

  test('an ignore file that cannot be read is an error', async () => {
    const files = { 'a/Dockerfile': image('a', 'busybox', 'COPY . /'), 'a/.dockerignore': { link: '.dockerignore' } };
    await expect(edges(files)).rejects.toThrow('.dockerignore is a link that leads in a circle');
  });
});

test('a name that is not UTF-8 is hashed by its bytes', async () => {
  const write = (dir, name, text) => {
    mkdirSync(Buffer.from(`${dir}/a/d\xe9`, 'latin1'), { recursive: true });
    writeFileSync(Buffer.from(`${dir}/a/d\xe9/${name}`, 'latin1'), text);
    return hashes(dir);
  };
  const fresh = () => tree({ 'a/Dockerfile': image('a', 'scratch', 'COPY d* /') });
  const all = [await write(fresh(), '\xe8', '1'), await write(fresh(), '\xe8', '2'), await write(fresh(), '\xe9', '1')];
  expect(new Set(all.map(({ a }) => a)).size).toBe(3);
});

test.for([
  ['skipbuild=1', 1],
  ['dib.use-custom-hash-list=yes', 1],
  ['skipbuild=False', 0],
])('the label %s is not taken for false in silence', async ([label, count]) => {
  const warnings = [];
  expect(await edges({ 'a/Dockerfile': image('a', 'scratch', `LABEL ${label}`) }, {}, warnings)).toEqual({ a: '' });
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('has no effect')));
});
