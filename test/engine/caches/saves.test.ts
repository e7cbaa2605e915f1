// A save replaces nothing but a save, and leaves no less than was there.
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { build, tryBuild } from '../../support/build.ts';
import {
  buildOnly,
  descriptionsIn,
  fromFolders,
  printed,
  saveToRegistry,
  shellProject,
  warningsOf,
} from '../../support/caches.ts';
import { makeContext, tempDir, unique } from '../../support/context.ts';
import { dibble, FRONTEND, REGISTRY } from '../../support/engine.ts';
import { docker } from '../../support/process.ts';
import { imagesUnder, relayRegistry } from '../../support/release.ts';
import { needsPrivateEngine, skipOnOldEngine } from '../../support/skips.ts';

const newRunner = () => docker(['buildx', 'prune', '--force', '--filter=type=exec.cachemount']);
const cacheIn = (cwd, ...args) => dibble(['cache', ...args, `--frontend=${FRONTEND}`], { cwd });

/** `holds` gives the names that a new runner gets from a save. */
function project() {
  const { context, id, sh } = shellProject();
  const cache = async (...args) => {
    const result = await cacheIn(context, ...args);
    expect(result.status, result.output).toBe(0);
    return result;
  };
  const holds = async (place) => {
    await newRunner();
    await cache('restore', place);
    return printed(await sh('ls /c | xargs'));
  };
  return { context, id, sh, cache, holds };
}

test.for(['an image', 'a folder'])(
  '%s gains what each runner has, and loses only what is cleared',
  async (kind, context) => {
    needsPrivateEngine(context);
    const { id, sh, cache, holds } = project();
    const place = kind === 'a folder' ? join(tempDir(), 'new') : `${REGISTRY}/${unique()}:caches`;
    for (const script of ['touch /c/first', 'true', 'touch /c/second']) {
      await newRunner();
      await sh(script);
      await cache('save', place);
    }
    const other = project();
    await other.sh('touch /c/other');
    await other.cache('save', place);
    expect(await holds(place)).toBe('first second');

    await cache('clear', id('c'));
    await sh('touch /c/fresh');
    await cache('save', place, ...(kind === 'an image' ? [`--build-arg=DIBBLE_CACHES=${place}`] : []));
    expect([await holds(place), await other.holds(place)]).toEqual(['fresh', 'other']);
  },
);

test('empty caches are not saved to a place of which nothing is known', async () => {
  const save = (buildArgs) => tryBuild(project().context, { args: ['--target=dibble-caches'], buildArgs });
  expect((await save({})).messages).toContain('the caches are empty and could replace a save');
  expect((await save({ DIBBLE_CACHES_REPLACED: 'none' })).status).toBe(0);
});

test('an image that is no save stays, and so does a save that cannot be read', async (testContext) => {
  needsPrivateEngine(testContext);
  const { context, sh, cache } = project();
  let refused: RegExp | undefined;
  const relay = await relayRegistry(
    ({ method, url }, response) => refused?.test(`${method} ${url}`) && response.writeHead(400).end(),
  );
  const [shop, save] = [`${REGISTRY}/${unique()}:latest`, `${relay.host}/${unique()}:caches`];
  await build({ Dockerfile: 'FROM busybox' }, { frontend: 'default', tag: shop, args: ['--push'] });
  await sh('touch /c/saved');
  await cache('save', save);
  await newRunner();
  const digests = async () => (await Promise.all([shop, save].map(imagesUnder))).map(([{ digest }]) => digest);
  const before = await digests();

  expect(await cacheIn(context, 'save', shop)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('is not a save'),
  });
  refused = /^(?:GET|HEAD) .*manifests/;
  expect((await cacheIn(context, 'save', save)).status).toBe(1);
  for (const tag of [shop, save]) {
    const raw = await tryBuild(context, {
      tag,
      args: ['--target=dibble-caches', '--push'],
      buildArgs: { DIBBLE_CACHES: tag },
    });
    expect(raw.messages).toContain(`nothing is saved, as ${tag} could not be read`);
  }
  expect(await digests()).toEqual(before);
});

test('a save that another overtakes keeps the files of both', async (testContext) => {
  needsPrivateEngine(testContext);
  const [slow, quick] = [project(), project()];
  let meanwhile: (() => Promise<unknown>) | undefined;
  const relay = await relayRegistry(async ({ method }) => {
    const other = method === 'POST' && meanwhile;
    if (other) meanwhile = undefined;
    if (other) await other();
  });
  const path = `${unique()}:caches`;
  await Promise.all([slow.sh('touch /c/slow'), quick.sh('touch /c/quick')]);
  meanwhile = () => quick.cache('save', `${REGISTRY}/${path}`);
  await slow.cache('save', `${relay.host}/${path}`);
  expect([await slow.holds(`${REGISTRY}/${path}`), await quick.holds(`${REGISTRY}/${path}`)]).toEqual([
    'slow',
    'quick',
  ]);
});

test('a folder whose writing was cut off gives the old files or the new, and the next save tidies it', async (testContext) => {
  needsPrivateEngine(testContext);
  const { sh, cache } = project();
  const [folder, newer] = [tempDir(), tempDir()];
  await sh('touch /c/old');
  await cache('save', folder);
  await sh('touch /c/new');
  await cache('save', newer);
  const [{ name }] = descriptionsIn(newer);
  const restored = async () => {
    await newRunner();
    const result = await sh('ls /c | xargs', fromFolders({ saved: folder }));
    return [printed(result), ...warningsOf(result)];
  };
  copyFileSync(join(newer, `${name}.json`), join(folder, `${name}-next-${'0'.repeat(16)}.json`));
  expect(await restored()).toEqual(['old']);
  copyFileSync(join(newer, `${name}.tar`), join(folder, `${name}.tar`));
  expect(await restored()).toEqual(['new old']);
  await cache('save', folder);
  expect(readdirSync(folder)).toEqual([`${name}.json`, `${name}.tar`]);
});

test('a save for one platform keeps the caches of a save for two', async (context) => {
  skipOnOldEngine(context, 'multi-platform');
  const mount = `--mount=type=cache,id=${unique()}-$TARGETARCH,target=/c`;
  const dir = makeContext({
    Dockerfile: `FROM --platform=$BUILDPLATFORM busybox\nARG TARGETARCH\nRUN ${mount} touch /c/x`,
  });
  const both = { args: ['--platform=linux/amd64,linux/arm64'] };
  await buildOnly(dir, both);
  const { tag } = await saveToRegistry(dir, both);
  await saveToRegistry(dir, { tag, args: ['--platform=linux/arm64'], buildArgs: { DIBBLE_CACHES: tag } });
  const [image] = await imagesUnder(tag);
  expect(Object.keys(await image.files()).filter((path) => path.endsWith('.tar'))).toHaveLength(2);
});

test('the files in which tools keep logins are left out, and each save says so', async () => {
  const login = unique('login');
  const script = `cd /root/.cargo; mkdir -p registry/crate; echo ${login} >credentials.toml; echo kept >registry/crate/credentials.toml`;
  const context = makeContext({
    Dockerfile: `FROM busybox\nRUN --mount=type=cache,id=${unique()},target=/root/.cargo ${script}`,
  });
  await buildOnly(context);
  for (const folder of [tempDir(), tempDir()]) {
    expect((await cacheIn(context, 'save', folder)).stderr).toContain('as logins may be in them: credentials.toml');
    const archive = readFileSync(join(folder, `${descriptionsIn(folder)[0].name}.tar`), 'latin1');
    expect([archive.includes(login), archive.includes('kept')]).toEqual([false, true]);
  }
});
