import { Readable } from 'node:stream';
import { type Headers, pack } from 'tar-stream';
import { expect, test } from 'vitest';
import { compare, findDifferences, triage } from '../../../src/verify/differences.ts';
import { readListing } from '../../../src/verify/listing.ts';
import { summarize } from '../../../src/verify/summary.ts';

type Member = Headers & { content?: string };

async function built(members: Member[], config: object = {}) {
  const archive = pack();
  for (const { content = '', ...header } of members) archive.entry(header, content);
  archive.finalize();
  const configs = { 'linux/amd64': JSON.stringify({ config, history: [Math.random()] }) };
  return { files: await readListing(Readable.from(archive)), configs };
}

test('each thing that an image keeps of a file, and its config, is compared', async () => {
  const side = (which: 0 | 1): Member[] => [
    { name: 'same', content: 'x', mtime: new Date(which * 1e9) },
    { name: 'twin', ...(which ? { type: 'link', linkname: 'same' } : { content: 'x' }) },
    { name: 'content', content: `${which}` },
    { name: 'link', type: 'symlink', linkname: `${which}` },
    { name: 'mode', mode: 0o644 + which },
    { name: 'owner', gid: which },
    { name: 'type', type: which ? 'file' : 'directory' },
    { name: which ? 'missing' : 'extra' },
    { name: 'time.pyc', content: `magic000${which}000code` },
    { name: 'code.pyc', content: `magic000${which}000code${which}` },
  ];
  const clean = await built(side(1), { User: 'a' });
  const { differences, harmless } = await findDifferences(await built(side(0)), clean, [], async () => clean);
  expect(differences).toEqual([
    { path: 'config:User', kind: 'content' },
    { path: '/code.pyc', kind: 'content' },
    ...['content', 'extra', 'link', 'missing', 'mode', 'owner', 'type'].map((kind) => ({ path: `/${kind}`, kind })),
  ]);
  expect(harmless).toEqual([{ path: '/time.pyc', kind: 'time', reason: 'the time in a .pyc header' }]);
});

test("bytecode of Python's standard library may differ, and no package's or source beside it", async () => {
  const library = 'usr/local/lib/python3.13';
  const [own, others] = [
    ['__pycache__/pty.cpython-313.pyc', 'email/mime/__pycache__/text.cpython-313.pyc'],
    ['pty.py', 'site-packages/__pycache__/six.cpython-313.pyc', 'site-packages/a/__pycache__/b.cpython-313.pyc'],
  ].map((names) => names.map((name) => `${library}/${name}`));
  const clean = await built([]);
  const found = await findDifferences(
    await built([...own, ...others].map((name) => ({ name }))),
    clean,
    [],
    async () => clean,
  );
  expect([found.harmless, found.differences].map((all) => all.map(({ path }) => path.slice(1)))).toEqual([own, others]);
});

test("Yarn 1's own files in its cache may have another mode, and no other content", async () => {
  const folder = 'cache/v6/npm-a-1.0.0/node_modules/a';
  const side = (mode: number, content: string) =>
    built([
      { name: `${folder}/.yarn-metadata.json`, mode },
      { name: `${folder}/.yarn-tarball.tgz`, mode, content },
      { name: `${folder}/index.js`, mode },
    ]);
  const { suspects } = triage(compare(await side(0o666, 'a'), await side(0o644, 'b')), await built([]), [], []);
  expect(suspects).toEqual([
    { path: `/${folder}/.yarn-tarball.tgz`, kind: 'content' },
    { path: `/${folder}/index.js`, kind: 'mode' },
  ]);
});

test('a random name excuses its like, and no other file of that folder', async () => {
  const side = (random: string, ...more: string[]) =>
    built([`tmp/log-${random}/out`, `tmp/log-${random}`, ...more].map((name) => ({ name })));
  const found = await findDifferences(await side('aaa', 'tmp/pins'), await side('bbb'), [], () => side('ccc'));
  expect([found.differences, found.unstable.length]).toEqual([[{ path: '/tmp/pins', kind: 'extra' }], 4]);
});

test("a random number is known though its length varies, as in Yarn's temporary folders", async () => {
  const side = (number: string) => built([{ name: `tmp/yarn--1798709185746-0.${number}` }]);
  const found = await findDifferences(await side('4220406148900342'), await side('24720338853385226'), [], () =>
    side('981793447937695'),
  );
  expect([found.differences, found.unstable.length]).toEqual([[], 2]);
});

test('content that is new in each build is no excuse for another mode or owner', async () => {
  const side = (content: string, mode = 0o644, uid = 0) =>
    built([
      { name: 'mode', content, mode },
      { name: 'owner', content, uid },
      { name: 'stamp', content },
    ]);
  const found = await findDifferences(await side('a', 0o755, 1), await side('b'), [], () => side('c'));
  expect(found.differences).toEqual(['mode', 'owner'].map((kind) => ({ path: `/${kind}`, kind })));
  expect(found.unstable).toEqual([{ path: '/stamp', kind: 'content' }]);
});

test('a thousand differences stay readable', () => {
  const paths = [
    '/etc/\x1b[2J',
    '/app/lib/gone',
    ...Array.from({ length: 1000 }, (_, index) => `/app/lib/gone/${index}`),
  ];
  const differences = [
    ...paths.map((path) => ({ path, kind: 'extra' as const })),
    ...Array.from({ length: 500 }, (_, index) => ({ path: `/app/dist/${index}.js`, kind: 'content' as const })),
  ].map((difference) => ({ ...difference, cause: 'Dockerfile:4' }));
  const steps = [
    { place: 'Dockerfile:4', instruction: 'RUN --seed make', tookDelta: true, outcome: 'seed pass', folders: [] },
  ];
  const text = summarize(
    { result: 'differ', files: 1, steps, differences, harmless: [], unstable: [], ignored: [] },
    false,
  );
  expect(text.split('\n').slice(2, -2)).toEqual([
    'The likely cause of 1,502 differences is Dockerfile:4: RUN --seed make',
    '  /app/dist/: 500 paths with other content, such as 0.js',
    '  /app/lib/gone/: 1,001 paths only with seeds, such as 0',
    '  /etc/?[2J: only with seeds',
  ]);
});
