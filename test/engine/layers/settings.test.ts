// What turns `layers` on, and what makes an image keep its plain layers.
import { describe, expect, test } from 'vitest';
import { build, tryBuild } from '../../support/build.ts';
import { makeContext, ownBase, unique, writeFiles } from '../../support/context.ts';
import { readImage } from '../../support/image.ts';
import { addedLayers, layeredProject } from '../../support/layers.ts';
import { buildPasses, rolling } from '../../support/seeds.ts';

const PLAIN = 'FROM busybox\nCOPY a /a';
const isLaidOut = async (Dockerfile: string, options = {}) => {
  const { tag } = await build({ Dockerfile, a: 'a' }, options);
  return addedLayers(await readImage(tag)).length > 0;
};

describe('it is turned on', () => {
  test.for<[string, string, Record<string, string>, boolean]>([
    ['by a global ARG', `ARG DIBBLE_AUTO=layers\n${PLAIN}`, {}, true],
    ['by a build arg alone, in any letter case', PLAIN, { DIBBLE_AUTO: ' Layers, ' }, true],
    ['not if the build arg says off', `ARG DIBBLE_AUTO=layers\n${PLAIN}`, { DIBBLE_AUTO: 'OFF' }, false],
    ['not if the build arg is empty', `ARG DIBBLE_AUTO=layers\n${PLAIN}`, { DIBBLE_AUTO: '' }, false],
    ['by COPY --delta in a stage that the image is built on', 'FROM busybox AS a\nCOPY --delta a /a\nFROM a', {}, true],
    [
      'not by one in another stage',
      'FROM busybox AS a\nCOPY --delta a /a\nFROM busybox\nCOPY --from=a /a /a',
      {},
      false,
    ],
    ['by a rolling seed, with seeds off too', `${PLAIN}\nRUN --seed true`, { DIBBLE_SEED: 'off' }, true],
  ])('%s', async ([, Dockerfile, buildArgs, expected]) => {
    expect(await isLaidOut(Dockerfile, { buildArgs })).toBe(expected);
  });

  test("off gives Docker's image, and so does a build that adds no file", async () => {
    for (const [Dockerfile, DIBBLE_AUTO] of [
      [PLAIN, 'off'],
      ['FROM busybox\nENV A=1', 'layers'],
    ]) {
      const dir = makeContext({ Dockerfile, a: 'a' });
      const expected = await build(dir, { frontend: 'default' });
      expect((await build(dir, { buildArgs: { DIBBLE_AUTO } })).imageIds).toEqual(expected.imageIds);
    }
  });

  test('a bad value is an error that names it, at its line', async () => {
    const word = await tryBuild({ Dockerfile: `\nARG DIBBLE_AUTO="seeds layer"\n${PLAIN}` });
    expect(word.messages).toContain('DIBBLE_AUTO has an unknown word "layer" (did you mean layers?)');
    expect([word.status, word.markedLines]).toEqual([1, [2]]);
    const most = await tryBuild({ Dockerfile: PLAIN }, { buildArgs: { DIBBLE_MAX_LAYERS: '0' } });
    expect(most.messages).toContain('DIBBLE_MAX_LAYERS must be a whole number from 1 to 100, not "0"');
  });

  test('--no-cache empties a cache mount once, before its step fills it again', async () => {
    const mount = `--mount=type=cache,id=${unique()},target=/cache`;
    const fill = (name: string, args: string[] = []) =>
      build(
        { Dockerfile: `FROM busybox\nRUN ${mount} touch /cache/${name}; ls /cache >/seen` },
        { args, buildArgs: { DIBBLE_AUTO: 'layers' } },
      );
    await fill('a');
    await fill('b', ['--no-cache']);
    expect((await readImage((await fill('c')).tag)).text('/seen')).toBe('b\nc\n');
  });

  test('a step that fails does so once, with its own error', async () => {
    const dir = makeContext({ Dockerfile: `${ownBase()}\nRUN echo ran; exit 3\nCOPY --from=busybox /etc /copy` });
    const ours = await tryBuild(dir, { buildArgs: { DIBBLE_AUTO: 'layers' } });
    expect(ours).toMatchObject({ status: 1, markedLines: [4], warnings: [] });
    expect(ours.messages).toContain('did not complete successfully: exit code: 3');
    expect(ours.steps.map(({ log }) => log).join('')).toBe('ran\n');
  });
});

test('past the limit of files, the image keeps its plain layers, with a warning', async (context) => {
  context.skip(!process.env.DIBBLE_ENGINE_IN_MEMORY, 'a million files take minutes to delete from a disk');
  const fill =
    'mkdir -p /many/0 && cd /many && (cd 0 && seq 1000 | xargs touch) && for n in $(seq 1000); do cp -al 0 $n; done';
  const options = { tag: false as const, args: ['--output=type=cacheonly'], buildArgs: { DIBBLE_AUTO: 'layers' } };
  const { warnings } = await build({ Dockerfile: `FROM busybox\nRUN --network=none ${fill}` }, options);
  expect(warnings.map(({ message }) => message)).toEqual([
    'the image keeps its plain layers, as the build adds more than 1,000,000 files and folders to its base',
  ]);
});

describe('a rolling seed in a shipped stage', () => {
  const project = (Dockerfile: string) =>
    makeContext({ Dockerfile: `ARG DIBBLE_SEED_SCOPE=${unique()}\n${Dockerfile}`, 'package.json': 'old secret' });
  const blobsOf = ({ layers }) =>
    layers.flatMap((tree) => [...tree].map(([path, { content }]) => `${path} ${content}`)).join('\n');

  test('leaves nothing of its seed pass in any layer', async () => {
    const install =
      'mkdir -p node_modules && ls node_modules && rm -rf node_modules/* && for p in $(cat package.json); do mkdir node_modules/$p; echo $p >node_modules/$p/index.js; done';
    const step = layeredProject(
      `${ownBase('/app')}\nCOPY package.json .\nRUN --seed ${install}`,
      { 'package.json': 'kept leaky' },
      'off',
    );
    expect(blobsOf((await step()).image)).toContain('leaky');
    const { image, names } = await step({ 'package.json': 'kept' });
    expect(names).toContain('delta pass: RUN');
    expect(blobsOf(image)).not.toContain('leaky');
  });

  test('runs clean where a download cache would ship a package that is gone, and not for an addition', async () => {
    const install = 'for p in $(cat package.json); do mkdir -p $CACHE/$p; echo $p >$CACHE/$p/file; done';
    const steps = (flags: string) =>
      `${ownBase('/app')}\nENV CACHE=/root/.npm/_cacache/content-v2/sha512/00/00\nCOPY package.json .\nRUN --seed ${flags} ${install}`;
    const step = layeredProject(steps(''), { 'package.json': 'kept leaky' }, 'off');
    await step();
    expect((await step({ 'package.json': 'kept leaky added' })).names).toContain('delta pass: RUN');
    const removed = await step({ 'package.json': 'kept added' });
    expect(removed.names).toContain(
      'no seed (package.json has more than additions, and old downloads would ship in /root/.npm/_cacache.',
    );
    expect(blobsOf(removed.image)).not.toContain('leaky');
    expect((await step({ 'package.json': 'kept # added' })).names).toContain('has more than additions');

    const mounted = layeredProject(
      steps('--mount=type=cache,target=/root/.npm'),
      { 'package.json': 'kept leaky' },
      'off',
    );
    await mounted();
    expect((await mounted({ 'package.json': 'kept' })).names).toContain('delta pass: RUN');
  });

  test.for([
    ['/home', 'no seed'],
    ['/app', 'delta pass'],
  ])(
    'in another stage, with its downloads in /home and a COPY of %s, a removal gets: %s',
    async ([copied, verdict]) => {
      const cache = '/home/.npm/_cacache/content-v2/sha512/00/00';
      const step = layeredProject(
        `${ownBase('/app')}\nCOPY package.json .\nRUN --seed for p in $(cat package.json); do mkdir -p ${cache}/$p; done\nFROM scratch\nCOPY --from=0 ${copied} /`,
        { 'package.json': 'kept leaky' },
      );
      await step();
      expect((await step({ 'package.json': 'kept' })).names).toMatch(new RegExp(`${verdict}.*: RUN`));
    },
  );

  test('runs clean with an inline cache, which gets the plain layers and a warning', async () => {
    const dir = project(rolling('COPY package.json .'));
    await build(dir);
    const result = await buildPasses(writeFiles(dir, { 'package.json': 'new' }), {
      buildArgs: { BUILDKIT_INLINE_CACHE: '1' },
    });
    expect([result.saw, addedLayers(result.image)]).toEqual([['new'], []]);
    expect(result.names).toMatch(/no seed \(the image keeps its plain layers, as .*BUILDKIT_INLINE_CACHE.*\): RUN/);
    expect(result.warnings.map(({ message }) => message)).toEqual([
      expect.stringMatching(/keeps its plain layers.*mode=max/),
    ]);
  });

  test('runs clean where the files turn out not to fit a layout', async () => {
    const dir = project(`${rolling('COPY package.json .')}RUN --network=none touch /.wh.odd`);
    await build(dir);
    const result = await buildPasses(writeFiles(dir, { 'package.json': 'new' }));
    expect([result.saw, addedLayers(result.image)]).toEqual([['new'], []]);
    expect(blobsOf(result.image)).not.toContain('old secret');
    expect(result.warnings.map(({ message }) => message)).toEqual([
      'the image keeps its plain layers, as the name of /.wh.odd marks a deletion in a layer',
    ]);
  });
});
