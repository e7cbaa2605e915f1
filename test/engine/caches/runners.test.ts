// `DIBBLE_AUTO=caches`: cache mounts travel with the layer cache. These tests have engines of their own.
import { readFileSync, utimesSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { serveActionsCache } from '../../support/actions-cache.ts';
import { build } from '../../support/build.ts';
import { cacheRecords, pruneAll, pruneRecord } from '../../support/cache-records.ts';
import { tempDir, unique, writeFiles } from '../../support/context.ts';
import { FRONTEND, isOldEngine, isPrivateEngine, REGISTRY } from '../../support/engine.ts';
import { docker } from '../../support/process.ts';
import { imagesUnder, makeTree, relayRegistry } from '../../support/release.ts';
import { newCache, onRunners, through } from '../../support/runners.ts';
import { twoBuilders } from '../../support/two-builders.ts';

/** The result lists the versions that the mount has seen. `work` runs in the mount. */
const project = (work = 'true', flags = '', from = 'busybox') => ({
  Dockerfile: `FROM --platform=$BUILDPLATFORM ${from} AS build
COPY version /
RUN --network=none --mount=type=cache,target=/cache${flags} cd /cache; cat /version >>seen; cp seen /; ${work}
FROM scratch
COPY --from=build /seen /`,
  version: 'a',
});
const ballast = (bytes: number) => `[ -e ballast ] || head -c ${bytes} /dev/urandom >ballast`;

describe.runIf(isPrivateEngine)('on empty runners', () => {
  const { home, donor } = twoBuilders();

  test.for(['registry', 'local'])('a chain loses nothing, fully cached builds and all, with type=%s', async (type) => {
    const at = await onRunners(donor, project());
    // Each build exports to a new place, so nothing survives that is not exported again.
    const places = Array.from({ length: 6 }, () => (type === 'local' ? tempDir() : newCache()));
    const flags = (index: number) =>
      type === 'local'
        ? [`--cache-from=type=local,src=${places[index]}`, `--cache-to=type=local,dest=${places[index + 1]},mode=max`]
        : [`--cache-from=${places[index]}`, `--cache-to=${places[index + 1]},mode=max`];
    if (type === 'local')
      await build(
        { Dockerfile: 'FROM busybox\nRUN true' },
        { ...donor, args: [`--cache-to=type=local,dest=${places[0]}`] },
      );
    expect((await at({}, flags(0))).names).toMatch(/found nothing of \/cache.*mode=max/);
    expect(await at({ version: 'b' }, flags(1))).toMatchObject({ files: { seen: 'ab' }, warned: [] });
    for (const index of [2, 3]) {
      const cached = await at({}, flags(index));
      expect(cached).toMatchObject({ files: { seen: 'ab' }, executed: [], warned: [] });
      expect(cached.names).not.toMatch(/restore|\] pack/);
    }
    expect(await at({ version: 'c' }, flags(4))).toMatchObject({ files: { seen: 'abc' }, warned: [] });
  });

  test('a chain loses nothing with a stand-in for type=gha', async () => {
    const [at, flags] = [await onRunners(donor, project()), through(await serveActionsCache())];
    await at({}, flags);
    await at({ version: 'b' }, flags);
    const cached = await at({}, flags);
    expect([cached.executed, cached.names.includes('restore')]).toEqual([[], false]);
    expect(await at({ version: 'c' }, flags)).toMatchObject({ files: { seen: 'abc' }, warned: [] });
  });

  test.skipIf(isOldEngine)('of two jobs that export at once, the next runner gets the whole mount of one', async () => {
    const buildArgs = { DIBBLE_SEED_SCOPE: unique() };
    const files = project('echo 1 >$(cat /version); ls >>/seen');
    const [one, other] = [await onRunners(donor, files), await onRunners(home, files)];
    const flags = through(newCache());
    await one({}, flags, { buildArgs });
    const both = await Promise.all([
      one({ version: 'x' }, flags, { buildArgs }),
      other({ version: 'y' }, flags, { buildArgs }),
    ]);
    const next = await one({ version: 'z' }, flags, { buildArgs });
    expect([...both, next].flatMap(({ warned }) => warned)).toEqual([]);
    const [history] = /^a[xy]{1,2}z/.exec(next.files.seen);
    expect(next.files.seen).toBe(`${history}${[...history, 'seen'].sort().join('\n')}\n`);
  });

  test('a cached build downloads no mount, and a small change uploads little of it', async () => {
    const moved = { GET: 0, PUT: 0 };
    const relay = await relayRegistry((request, response) => {
      const before = request.socket.bytesWritten;
      moved.PUT += Number(request.headers['content-length'] ?? 0);
      response.on('finish', () => (moved.GET += request.socket.bytesWritten - before));
    });
    const at = await onRunners(donor, project(`${ballast(3e6)}; mv ballast b; cp b ballast; rm b`));
    const measured = async (version: string) => {
      Object.assign(moved, { GET: 0, PUT: 0 });
      await at({ version }, through(`type=registry,ref=${relay.host}/${name}`));
      return { isDownloaded: moved.GET > 3e6, isUploaded: moved.PUT > 3e6, isLittle: moved.PUT < 1e5 };
    };
    const name = unique();
    await measured('a');
    expect(await measured('a')).toEqual({ isDownloaded: false, isUploaded: false, isLittle: true });
    expect(await measured('b')).toEqual({ isDownloaded: true, isUploaded: false, isLittle: true });
  });

  test("a branch reads main's cache and its own, and leaves main's alone", async () => {
    const at = await onRunners(donor, project());
    const [main, branch] = [newCache(), newCache()];
    const onBranch = [`--cache-from=${main}`, ...through(branch)];
    await at({}, through(main));
    expect((await at({ version: 'x' }, onBranch)).files.seen).toBe('ax');
    expect((await at({ version: 'y' }, onBranch)).files.seen).toBe('axy');
    expect((await at({ version: 'b' }, through(main))).files.seen).toBe('ab');
  });

  test('owners, modes, links and deletions travel, and logins do not', async () => {
    const work = `case $(cat /version) in
      a) mkdir d gone; echo 1 >d/f; echo 2 >gone/f; ln d/f hard; ln -s d/f soft; chmod 4750 d/f; echo x >.npmrc; :>empty;;
      b) rm -r gone; mv d e; echo 3 >e/f;;
      c) { stat -c "%a %u" .; find * -type f ! -name seen -o -type l | sort | xargs stat -c "%n %a %h"; } >/tmp/list; cat hard /tmp/list >/seen; [ ! -e .npmrc ];; esac`;
    const files = project(work.replaceAll('\n', ' '), ',uid=7,mode=0700,sharing=locked');
    const [at, cache] = [await onRunners(donor, files), newCache()];
    expect((await at({}, through(cache))).logs).toContain('left out, as a login may be in it: ".npmrc"');
    await at({ version: 'b' }, through(cache));
    const lines = (await at({ version: 'c' }, through(cache))).files.seen.trim().split('\n');
    expect(lines).toEqual(['3', '700 7', 'e/f 4750 2', 'empty 644 1', 'hard 4750 2', 'soft 777 1']);
  });

  test('a tool that trusts times builds again from a source with an old time', async () => {
    const make = '[ out -nt /version ] || cp /version out; cp out /seen';
    const [at, cache] = [await onRunners(donor, project(make)), newCache()];
    await at({}, through(cache));
    utimesSync(`${writeFiles(at.dir, { version: 'old' })}/version`, 1e9, 1e9);
    expect((await at({}, through(cache))).files.seen).toBe('old');
  });

  test('a builder keeps its own files, and what it adds travels on', async () => {
    const [at, cache] = [await onRunners(donor, project()), newCache()];
    await at({}, through(cache));
    const warm = await at({ version: 'b' }, through(cache), { isWarm: true });
    expect([warm.files.seen, warm.names.includes('restore')]).toEqual(['ab', false]);
    expect((await at({ version: 'c' }, through(cache))).files.seen).toBe('abc');
  });

  test('with no --cache-from nothing is packed, and the steps keep their keys', async () => {
    const [at, cache] = [await onRunners(donor, project()), newCache()];
    expect((await at({}, [`--cache-to=${cache},mode=max`])).names).not.toContain('[caches]');
    await at({ version: 'b' }, through(cache));
    await pruneAll(donor);
    const plain = await build(at.dir, { ...donor, frontend: 'default', args: [`--cache-from=${cache}`] });
    expect(plain.executed).toEqual([]);
  });

  test.for([
    ['--no-cache', ['--no-cache'], {}],
    ['DIBBLE_CACHE_CLEAR', [], { DIBBLE_CACHE_CLEAR: '/cache' }],
  ] as const)('%s starts the mount anew', async ([, flags, buildArgs]) => {
    const [at, cache] = [await onRunners(donor, project()), newCache()];
    await at({}, through(cache));
    expect((await at({ version: 'b' }, [...flags, ...through(cache)], { buildArgs })).files.seen).toBe('b');
    expect((await at({ version: 'c' }, through(cache))).files.seen).toBe('bc');
  });

  test('under --no-cache, a step still finds what the step before it left in the mount', async () => {
    const files = project();
    const second =
      'RUN --network=none --mount=type=cache,target=/cache cat /cache/seen /cache/seen >/seen\nFROM scratch';
    const [at, cache] = [
      await onRunners(donor, { ...files, Dockerfile: files.Dockerfile.replace('FROM scratch', second) }),
      newCache(),
    ];
    await at({}, through(cache));
    expect((await at({ version: 'b' }, ['--no-cache', ...through(cache)])).files.seen).toBe('bb');
    expect((await at({ version: 'c' }, through(cache))).files.seen).toBe('bcbc');
  });

  test('another project gets nothing, and one with no scope is told so', async () => {
    const [at, other, cache] = [await onRunners(donor, project()), await onRunners(donor, project()), newCache()];
    await at({}, through(cache));
    expect((await other({ version: 'b' }, [`--cache-from=${cache}`])).files.seen).toBe('b');
    const { warnings } = await build(project(), {
      ...donor,
      buildArgs: { DIBBLE_AUTO: 'caches' },
      args: [`--cache-from=${cache}`],
    });
    expect(warnings.map(({ message }) => message)).toEqual([expect.stringContaining('names no git remote')]);
  });

  test('two platforms keep a mount each, beside seeds and layers', async () => {
    const Dockerfile = `FROM --platform=$BUILDPLATFORM busybox AS build
ARG TARGETARCH
COPY version /
RUN --network=none --mount=type=cache,id=$TARGETARCH,target=/cache echo -n $TARGETARCH-$(cat /version), >>/cache/seen; cp /cache/seen /
FROM scratch
COPY --from=build /seen /`;
    const at = await onRunners(donor, { Dockerfile, version: 'a' }, 'seeds,layers,caches');
    const flags = ['--platform=linux/amd64,linux/arm64', ...through(newCache())];
    await at({}, flags);
    expect((await at({}, flags)).executed).toEqual([]);
    expect((await at({ version: 'b' }, flags)).files).toEqual({
      'linux_amd64/seen': 'amd64-a,amd64-b,',
      'linux_arm64/seen': 'arm64-a,arm64-b,',
    });
  });

  test('a mount that has doubled starts anew', async () => {
    const at = await onRunners(donor, project('{ cat /version; head -c 12000000 /dev/zero; } >$(cat /version)'));
    const flags = through(newCache());
    const seen = [];
    for (const version of 'abcd') seen.push((await at({ version }, flags)).files.seen);
    expect(seen).toEqual(['a', 'ab', 'abc', 'd']);
  });

  test.for(['missing', 'cut short', 'corrupt', 'stalled'])(
    'a pack that is %s costs a cold run, and a line',
    async (fault) => {
      const name = unique();
      const state = { isFaulty: false };
      const relay = await relayRegistry(async (request, response) => {
        if (!state.isFaulty || request.method !== 'GET' || !request.url.includes('/blobs/')) return false;
        const bytes = Buffer.from(await (await fetch(`http://${REGISTRY}${request.url}`)).arrayBuffer());
        if (bytes.length < 1e5) return false;
        if (fault === 'missing') response.writeHead(404).end();
        if (fault === 'cut short') response.end(bytes.subarray(0, 5e4));
        if (fault === 'corrupt') response.end(bytes.fill(0, 4e4, 5e4));
        return true;
      });
      const at = await onRunners(donor, project(ballast(1e5)));
      const flags = through(`type=registry,ref=${relay.host}/${name}`);
      await at({}, flags);
      state.isFaulty = true;
      const cold = await at({ version: 'b' }, flags, {
        buildArgs: { DIBBLE_REGISTRY_TIMEOUT: fault === 'stalled' ? '15' : '300' },
      });
      expect(cold).toMatchObject({
        files: { seen: 'b' },
        warned: [expect.stringContaining('could not restore /cache')],
      });
      state.isFaulty = false;
      expect(await at({ version: 'c' }, flags)).toMatchObject({ files: { seen: 'bc' }, warned: [] });
    },
  );

  test('a pack that the builder has pruned costs the next runner a cold run', async () => {
    const at = await onRunners(donor, project(ballast(1e5)));
    const [absent, cache] = [newCache(), newCache()];
    await at({}, [`--cache-from=${absent}`]);
    for (const { id, description } of await cacheRecords(donor))
      if (/\/caches\/out .*cache-send/.test(description)) await pruneRecord(id, donor);
    await at({ version: 'b' }, through(cache), { isWarm: true });
    const cold = await at({ version: 'c' }, through(cache));
    expect(cold).toMatchObject({ files: { seen: 'c' }, warned: [expect.stringContaining('no longer in the cache')] });
  });

  test('bake and Compose need only the build args and the two cache settings', async () => {
    const at = await onRunners(donor, project());
    const [cache, out] = [newCache(), tempDir()];
    const args = { BUILDKIT_SYNTAX: FRONTEND, DIBBLE_AUTO: 'caches', DIBBLE_SEED_SCOPE: unique() };
    const settings = { context: '.', args, cache_from: [cache], cache_to: [`${cache},mode=max`] };
    writeFiles(at.dir, { 'compose.yaml': JSON.stringify({ name: 'shop', services: { app: { build: settings } } }) });
    await pruneAll(donor);
    await docker(['compose', 'build'], { ...donor, cwd: at.dir });
    await pruneAll(donor);
    const bake = ['buildx', 'bake', `--set=*.output=type=local,dest=${out}`];
    const env = { ...donor.env, BUILDX_BAKE_ENTITLEMENTS_FS: '0' };
    await docker(bake, { env, cwd: writeFiles(at.dir, { version: 'b' }) });
    expect(readFileSync(`${out}/seen`, 'utf8')).toBe('ab');
  });

  test('dibble build takes the word and the cache flags', async () => {
    const { Dockerfile, version } = project();
    const files = { Dockerfile: `ARG DIBBLE_SEED_SCOPE=${unique()}\n${Dockerfile}\nLABEL name=app`, version };
    const [tree, cache] = [makeTree(files), newCache()];
    for (const edit of ['a', 'b']) {
      await pruneAll(donor);
      tree.write({ version: edit });
      const result = await tree.build(
        ['--auto=caches', '--release', `--frontend=${FRONTEND}`, ...through(cache)],
        donor,
      );
      expect(result.status, result.stderr).toBe(0);
    }
    const [image] = await imagesUnder(`${tree.registry}/app:latest`);
    expect((await image.files())['/seen']).toBe('644 ab');
  });

  test.runIf(isOldEngine)('the classic image store says that nothing travels', async () => {
    const at = await onRunners(home, project());
    expect((await at({}, [`--cache-from=${newCache()}`])).warned).toEqual([
      expect.stringContaining('classic image store'),
    ]);
  });
});
