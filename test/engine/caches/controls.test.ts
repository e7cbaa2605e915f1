import { expect, test } from 'vitest';
import { build, readProgress, tryBuild } from '../../support/build.ts';
import {
  buildOnly,
  cacheLines,
  descriptionsIn,
  fromFolders,
  printed,
  saveToFolder,
  shellProject,
  warningsOf,
} from '../../support/caches.ts';
import { makeContext, ownBase, unique } from '../../support/context.ts';
import { FRONTEND, REGISTRY } from '../../support/engine.ts';
import { readImage } from '../../support/image.ts';
import { docker, run } from '../../support/process.ts';
import { needsPrivateEngine, skipOnOldEngine } from '../../support/skips.ts';

test('clearing one id leaves the others, and no save or restore undoes it', async () => {
  const { context, id, sh } = shellProject(['a', 'b']);
  await sh('touch /a/old /b/old');
  const { folder } = await saveToFolder(context);
  const options = fromFolders({ saved: folder }, { buildArgs: { DIBBLE_CACHE_CLEAR: id('a') } });
  expect(printed(await sh('touch /a/new; echo /a/* /b/*', options))).toBe('/a/new /b/old');

  const saved = await saveToFolder(context, { ...options, args: [...options.args, '--no-cache'] });
  expect(cacheLines(saved)).toContain(`a save clears nothing, so it keeps ${id('a')}`);
  expect(printed(await sh('echo /a/* /b/*'))).toBe('/a/new /b/old');

  const uncached = await sh('find /a /b -type f', fromFolders({ saved: folder }, { args: ['--no-cache-filter=app'] }));
  expect(printed(uncached)).toBe('');
  expect(cacheLines(uncached)).toEqual([expect.stringContaining('not restored, as --no-cache empties it')]);
});

test('DIBBLE_RERUN runs those stages again, and keeps their caches', async () => {
  const word = unique();
  const count = (name: string) =>
    `RUN --mount=type=cache,id=${word}-${name},target=/c echo ${word} >> /c/runs; wc -l < /c/runs > /${name}.txt`;
  const context = makeContext({
    Dockerfile: `${ownBase('/app', 'first')}\n${count('first')}
      FROM busybox AS later\nRUN : ${word}\n${count('later')}
      ${ownBase('/app', 'other')}\n${count('other')}
      FROM scratch\nCOPY --from=first /first.txt /\nCOPY --from=later /later.txt /\nCOPY --from=other /other.txt /`,
  });
  const runs = async (DIBBLE_RERUN: string) => {
    const image = await readImage((await build(context, { buildArgs: { DIBBLE_RERUN } })).tag);
    return ['first', 'later', 'other'].map((name) => Number(image.text(`/${name}.txt`)));
  };
  expect(await runs('')).toEqual([1, 1, 1]);
  expect(await runs('first,LATER')).toEqual([2, 2, 1]);
  expect(await runs('first')).toEqual([3, 2, 1]);

  const { tag } = await build(context, { buildArgs: { DIBBLE_RERUN: 'first' }, args: ['--target=first'] });
  const image = await readImage(tag);
  expect([...image.layers.at(-1).keys()].filter((path) => !['/proc', '/sys', '/etc'].includes(path))).toEqual([
    '/first.txt',
  ]);
  expect(image.configText).not.toMatch(/DIBBLE|\/dev\//);
});

test.for([
  [{ DIBBLE_CACHE_CLEAR: 'npm,/pipp' }, 'no cache id "/pipp" (did you mean /pip?)\nIts cache ids are: /pip, npm'],
  [{ DIBBLE_RERUN: 'dep' }, 'no stage "dep" (did you mean deps?)\nIts stages are: deps, stage-1'],
] as const)('%o is an error that lists what the Dockerfile has', async ([buildArgs, message]) => {
  const Dockerfile = `FROM busybox AS deps\nRUN --mount=type=cache,id=npm,target=/npm true
    FROM busybox\nRUN --mount=type=cache,target=/pip true`;
  const result = await tryBuild({ Dockerfile }, { buildArgs });
  expect(result.messages).toContain(message);
  expect(result.status).not.toBe(0);
  expect([...cacheLines(result), ...result.executed]).toEqual([]);
});

test('nothing to save is an error, a stage of our name is just a stage, and a misspelt arg warns', async () => {
  const args = ['--target=dibble-caches'];
  expect((await tryBuild({ Dockerfile: 'FROM busybox' }, { args })).messages).toContain('no cache mounts to save');
  const word = unique();
  const own = makeContext({ Dockerfile: `FROM busybox AS dibble-caches\nRUN echo ${word}\nFROM scratch` });
  const result = await buildOnly(own, { args, buildArgs: { DIBBLE_CACHE: 'saved' } });
  expect(printed(result)).toBe(word);
  expect(warningsOf(result)).toEqual([
    expect.stringContaining('DIBBLE_CACHE means nothing to Dibble (did you mean DIBBLE_CACHES?)'),
  ]);
});

test('a save covers unused stages, but for one whose image does not exist', async (testContext) => {
  needsPrivateEngine(testContext);
  const id = unique();
  const absent = `FROM ${REGISTRY}/${unique()}\n`;
  const Dockerfile = `${absent}FROM busybox\nRUN --mount=type=cache,id=${id},target=/c false\nFROM busybox\n`;
  const saved = await saveToFolder(makeContext({ Dockerfile }), { buildArgs: { DIBBLE_CACHES_REPLACED: 'none' } });
  expect(descriptionsIn(saved.folder)).toMatchObject([{ id, entries: 0 }]);
  expect(warningsOf(saved)).toEqual([
    expect.stringMatching(/caches of a stage are left out.*not found \(Dockerfile:1\)/),
  ]);
  await expect(saveToFolder(makeContext({ Dockerfile: Dockerfile + absent }))).rejects.toThrow('not found');
});

test('bake and compose save and restore', async (testContext) => {
  needsPrivateEngine(testContext);
  const { context: cwd, sh } = shellProject();
  const [byBake, byCompose] = [`${REGISTRY}/${unique()}:bake`, `${REGISTRY}/${unique()}:compose`];
  const word = unique();
  const service = (target, args, image?) => ({
    image,
    build: { context: cwd, target, args: { BUILDKIT_SYNTAX: FRONTEND, ...args } },
  });
  const services = {
    'bake-save': service('dibble-caches', {}, byBake),
    'compose-app': service('app', { DIBBLE_CACHES: byBake, SCRIPT: `test -f /c/${word}` }),
    'compose-save': service('dibble-caches', {}, byCompose),
    'bake-app': service('app', { DIBBLE_CACHES: byCompose, SCRIPT: `echo /c/* # ${word}` }),
  };
  const file = `--file=${makeContext({ 'compose.yaml': JSON.stringify({ name: word, services }) })}/compose.yaml`;

  await sh(`touch /c/${word}`);
  await docker(['buildx', 'bake', file, '--push', 'bake-save'], { cwd });
  await sh('rm /c/*');
  await docker(['compose', file, 'build', 'compose-app']);
  await docker(['compose', file, 'build', '--push', 'compose-save']);
  await sh('rm /c/*');
  const baked = await run('docker', ['buildx', 'bake', file, '--progress=rawjson', 'bake-app'], { cwd });
  expect(printed(readProgress(baked))).toBe(`/c/${word}`);
});

test('--check takes the target that saves for all stages', async (context) => {
  skipOnOldEngine(context, 'call');
  const Dockerfile = 'FROM busybox as unused\nFROM busybox\nRUN --mount=type=cache,target=/c true';
  const { output } = await tryBuild({ Dockerfile }, { args: ['--check', '--target=dibble-caches'], progress: 'plain' });
  expect(output).toContain('FromAsCasing');
  expect(output).not.toContain('could not be found');
});
