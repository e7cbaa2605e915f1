// The mounts that `DIBBLE_AUTO=caches` adds, with scripts in the place of the compilers. test/examples has the real ones.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { build, tryBuild } from '../../support/build.ts';
import { makeContext, unique, writeFiles } from '../../support/context.ts';
import { FRONTEND, isOldEngine, isPrivateEngine } from '../../support/engine.ts';
import { docker } from '../../support/process.ts';
import { newCache, onRunners, through } from '../../support/runners.ts';
import { makeProject, serve, serveGit } from '../../support/servers.ts';
import { twoBuilders } from '../../support/two-builders.ts';

/** `next` notes the version in each part of its cache, and the result shows what each has seen. */
function project({ above = '', work = 'true' } = {}) {
  const next = `#!/bin/sh -e
mkdir -p .next/cache/turbopack .next/cache/fetch-cache .next/out
${work}
for part in turbopack/a .tsbuildinfo fetch-cache/a .rscinfo; do
  cat version >>.next/cache/$part; cat .next/cache/$part >>.next/out/seen; echo -n , >>.next/out/seen
done`;
  const Dockerfile = `FROM busybox AS build
${above}
WORKDIR /app
COPY next /bin/
COPY version .
RUN next build
FROM scratch
COPY --from=build /app/.next/out /`;
  return { Dockerfile, next: { content: `${next}\n# ${unique()}`, mode: 0o755 }, version: 'a' };
}
const NO_NETWORK = '--network=none';

describe('on a builder that keeps its mounts', () => {
  const warm = async (files) => {
    const at = await onRunners({ env: {} }, files);
    return (edits = {}, buildArgs = {}, args = []) => at(edits, [NO_NETWORK, ...args], { isWarm: true, buildArgs });
  };

  test.for(['', 'USER 1000'])('only the compiler\'s own parts are kept, with "%s"', async (above) => {
    const run = await warm(project({ above }));
    expect((await run()).names).toContain('cache mount for Next.js: RUN next build');
    expect(await run({ version: 'b' })).toMatchObject({ files: { seen: 'ab,ab,b,b,' }, warned: [] });
  });

  test('another base and another project start empty, and so does --no-cache', async () => {
    const files = project();
    const [run, other] = [await warm(files), await warm(files)];
    await run();
    expect((await other({ version: 'x' })).files.seen).toBe('x,x,x,x,');
    const { tag } = await build({ Dockerfile: `FROM busybox\nENV A=${unique()}` });
    expect((await run({ version: 'y' }, {}, [`--build-context=busybox=docker-image://${tag}`])).files.seen).toBe(
      'y,y,y,y,',
    );
    expect((await run({ version: 'b' })).files.seen).toBe('ab,ab,b,b,');
    expect((await run({ version: 'c' }, {}, ['--no-cache'])).files.seen).toBe('c,c,c,c,');
  });

  test("DIBBLE_SEED=off adds none, and has Docker's keys", async () => {
    const at = await onRunners({ env: {} }, project());
    await at({}, [NO_NETWORK], { isWarm: true });
    const clean = await at({ version: 'b' }, [NO_NETWORK], { isWarm: true, buildArgs: { DIBBLE_SEED: 'off' } });
    expect(clean.files.seen).toBe('b,b,b,b,');
    expect((await build(at.dir, { frontend: 'default', args: [NO_NETWORK] })).executed).toEqual([]);
  });

  test.for(['caches', 'seeds,layers,caches'])(
    'a step that fails on its mount runs as written, and the mount starts anew, with %s',
    async (DIBBLE_AUTO) => {
      const run = await warm(project({ work: 'if grep -qs a .next/cache/turbopack/a; then exit 1; fi' }));
      await run({}, { DIBBLE_AUTO });
      expect(await run({ version: 'b' }, { DIBBLE_AUTO })).toMatchObject({
        files: { seen: 'b,b,b,b,' },
        warned: [expect.stringContaining('failed with the cache of Next.js in build')],
      });
      await run({ version: 'c' }, { DIBBLE_AUTO });
      expect(await run({ version: 'd' }, { DIBBLE_AUTO })).toMatchObject({ files: { seen: 'cd,cd,d,d,' }, warned: [] });
    },
  );

  test('a step that fails anyway fails the build, and keeps its mount', async () => {
    const run = await warm(project({ work: 'if grep -q x version; then exit 7; fi' }));
    await run();
    await expect(run({ version: 'x' })).rejects.toThrow('exit code: 7');
    expect((await run({ version: 'b' })).files.seen).toBe('ab,ab,b,b,');
  });

  test('with no remote it says why there is no mount', async () => {
    const { executed } = await build(project(), { buildArgs: { DIBBLE_AUTO: 'caches' }, args: [NO_NETWORK] });
    expect(executed.join()).toMatch(/no cache mount for Next.js \(.*no git remote.*DIBBLE_SEED_SCOPE/);
  });

  // Docker 26's buildx has no --check.
  test.skipIf(isOldEngine)('--check names a refusal', async () => {
    const { output } = await tryBuild(project(), {
      buildArgs: { DIBBLE_AUTO: 'caches' },
      args: ['--check', '--target=build'],
      tag: false,
      progress: 'plain',
    });
    expect(output).toContain('No cache mount for Next.js: its stage is shipped');
  });

  test("a git context's package.json is read too", async () => {
    const files = project();
    const Dockerfile = files.Dockerfile.replace('RUN next', 'COPY package.json .\nCOPY next /bin/npm\nRUN npm run');
    const dir = await makeProject({ ...files, Dockerfile, 'package.json': '{"scripts": {"build": "next build"}}' });
    const { url } = await serveGit(dir);
    const { executed } = await build(url, { buildArgs: { DIBBLE_AUTO: 'caches' }, args: [NO_NETWORK] });
    expect(executed.join()).toContain('] cache mount for Next.js: RUN npm run build');
  });

  test("a bake target's change of base gives another mount, and its sources do not", async () => {
    const files = project();
    const { tag } = await build({ Dockerfile: `FROM busybox\nENV A=${unique()}` });
    const args = { BUILDKIT_SYNTAX: FRONTEND, DIBBLE_AUTO: 'caches', DIBBLE_SEED_SCOPE: unique() };
    const target = {
      base: { dockerfile: 'base' },
      default: { args, network: 'none', contexts: { busybox: 'target:base' } },
    };
    const cwd = makeContext({ ...files, 'docker-bake.json': JSON.stringify({ target }) });
    const seenOn = async (image: string, version: string) => {
      writeFiles(cwd, { base: `FROM ${image}\nCOPY version /`, version });
      await docker(['buildx', 'bake', '--set=default.output=type=local,dest=out'], { cwd });
      return readFileSync(`${cwd}/out/seen`, 'utf8').split(',')[0];
    };
    expect([await seenOn('busybox', 'a'), await seenOn('busybox', 'b'), await seenOn(tag, 'c')]).toEqual([
      'a',
      'ab',
      'c',
    ]);
  });

  test("the context's files are searched, but for the ignored ones", async () => {
    const Dockerfile = 'FROM busybox\nCOPY go /bin/\nRUN go build\nFROM scratch\nCOPY --from=0 /bin/go /';
    const run = await warm({ Dockerfile, go: { content: `#!/bin/sh\n# ${unique()}`, mode: 0o755 }, 'c/d/a.h': '' });
    expect((await run()).names).toContain('no cache mount for Go (the project has C files');
    expect((await run({ '.dockerignore': 'c' })).names).toContain('] cache mount for Go');
  });

  test('two builds of one stage do not queue', async () => {
    // Neither gets its answer before both have asked.
    const waiting = [];
    const { url } = await serve((_, response) => {
      if (waiting.push(response) === 2) for (const own of waiting) own.end();
    });
    const context = await makeProject(project({ above: 'ARG SIDE', work: `wget -qO- ${url}` }));
    const both = ['a', 'b'].map((SIDE) =>
      build(context, { buildArgs: { DIBBLE_AUTO: 'caches', SIDE }, args: ['--network=host'] }),
    );
    expect((await Promise.all(both)).flatMap(({ warnings }) => warnings)).toEqual([]);
    expect(waiting).toHaveLength(2);
  });
});

describe.runIf(isPrivateEngine)('on empty runners', () => {
  const { donor } = twoBuilders();

  test.for(['', 'USER 1000'])('an added mount travels, through a cached build too, with "%s"', async (above) => {
    const at = await onRunners(donor, project({ above }), 'seeds,layers,caches');
    const flags = [NO_NETWORK, ...through(newCache())];
    await at({}, flags);
    const cached = await at({}, flags);
    expect([cached.executed, cached.names.includes('restore')]).toEqual([[], false]);
    await at({ version: 'b' }, flags);
    await at({ version: 'c' }, flags, { isWarm: true });
    expect(await at({ version: 'd' }, flags)).toMatchObject({ files: { seen: 'abcd,abcd,d,d,' }, warned: [] });
  });
});
