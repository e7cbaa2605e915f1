// What registries, other tools, caches and children make of an image that is laid out by package.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { build } from '../../support/build.ts';
import { cacheRecords, pruneAll, pruneRecord } from '../../support/cache-records.ts';
import { runImage } from '../../support/container.ts';
import { makeContext, tempDir, unique, writeFiles } from '../../support/context.ts';
import { isOldEngine, isPrivateEngine, REGISTRY } from '../../support/engine.ts';
import { readImage } from '../../support/image.ts';
import {
  addedLayers,
  archive,
  CAPABLE,
  layeredProject,
  layoutStepsRun,
  listImage,
  newLayers,
  packageLayers,
  somePackages,
} from '../../support/layers.ts';
import { docker } from '../../support/process.ts';
import { dockerfile, makeTree } from '../../support/release.ts';
import { needsPrivateEngine, skipOnOldEngine } from '../../support/skips.ts';
import { readTar } from '../../support/tar.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { readTree } from '../../support/trees.ts';
import { twoBuilders } from '../../support/two-builders.ts';

const LAYERS = { DIBBLE_AUTO: 'layers' };
const TWO_STAGES = `FROM busybox AS build
COPY node_modules /in/node_modules
RUN --network=none cp -r /in /app
COPY main.js /app/
FROM busybox
RUN --network=none rm /bin/vi && mkdir -p /tmp/node_modules/a && touch /tmp/node_modules/a/x
COPY --from=build --chown=nobody /app /app
USER nobody
CMD ["sh", "-c", "touch /tmp/mine /app/mine && test ! -e /bin/vi && cat /app/main.js"]`;
const sources = () => ({ ...somePackages(12), 'node_modules/own/index.js': unique(), 'main.js': 'one' });

async function push(tag: string, options = {}) {
  const name = `${REGISTRY}/${unique()}`;
  await docker(['tag', tag, name], options);
  await docker(['push', name], options);
  return name;
}

describe.runIf(isPrivateEngine)('with two builders', () => {
  const { home, donor } = twoBuilders();

  test('it runs as a user who is not root after a push and a pull, and an empty builder makes the same package layers', async () => {
    const step = layeredProject(TWO_STAGES, sources());
    const { tag, layers } = await step();
    expect(await docker(['run', '--rm', '--network=none', await push(tag)], home)).toBe('one');
    const release = await step({}, { env: home.env, buildArgs: { DIBBLE_SEED: 'off' } });
    expect(packageLayers(release.layers)).toEqual(packageLayers(layers));
  });

  test('the steps, the plan and the layers travel with mode=max, from one empty runner to the next', async () => {
    const step = layeredProject(TWO_STAGES, sources());
    const caches = [1, 2, 3].map(() => `type=registry,ref=${REGISTRY}/${unique()}`);
    const run = async (changes, from: number, to: number) => {
      await pruneAll(donor);
      const args = [`--cache-from=${caches[from]}`, `--cache-to=${caches[to]},mode=max`];
      return build(writeFiles(step.dir, changes), { env: donor.env, args });
    };
    const first = await run({}, 0, 0);
    const cached = await run({}, 0, 1);
    expect([cached.executed, cached.imageIds]).toEqual([[], first.imageIds]);
    // With no plan there is no pack, so a layer's step would fail if it ran. It may show as started for its key alone.
    expect(layoutStepsRun(cached).join()).not.toContain('sort the files');
    expect(cached.steps.map(({ log }) => log).join('')).toBe('');
    // In the cache that a fully cached build exports, BuildKit 0.13 finds no result of the first stage.
    const edited = await run({ 'main.js': 'two' }, isOldEngine ? 0 : 1, 2);
    expect(edited.executed).toEqual(['[build 4/4] COPY main.js /app/']);
    expect(layoutStepsRun(edited).join()).toContain('] files: /app');
    expect(layoutStepsRun(edited).join()).not.toContain('] packages');
    expect(await docker(['run', '--rm', '--network=none', edited.tag], donor)).toBe('two');
  });

  test("only a new runner fetches the last build's layers early, and its later builds need no cache", async (context) => {
    skipOnOldEngine(context, 'merge-op');
    const step = layeredProject(TWO_STAGES, sources());
    const cache = `type=registry,ref=${REGISTRY}/${unique()}`;
    await build(step.dir, { env: home.env, args: [`--cache-to=${cache},mode=max`] });
    const run = async (text: string, env, args: string[]) => {
      const result = await build(writeFiles(step.dir, { 'main.js': text }), { env, args });
      expect(await docker(['run', '--rm', '--network=none', result.tag], { env })).toBe(text);
      // A layer whose pack is missing would say so.
      expect(result.steps.map(({ log }) => log).join('')).toBe('');
      return result.steps.some(({ name }) => name.includes("fetch the last build's layers"));
    };
    await pruneAll(donor);
    expect(await run('two', home.env, [`--cache-from=${cache}`])).toBe(false);
    expect(await run('three', donor.env, [`--cache-from=${cache}`])).toBe(true);
    expect(await run('four', donor.env, [`--cache-from=${cache}`])).toBe(false);
    expect(await run('five', donor.env, [])).toBe(false);
  });

  test('a layer that has left the cache, with its pack, is made again with the same bytes', async () => {
    const step = layeredProject(TWO_STAGES, sources());
    const first = await step({}, { env: home.env });
    await docker(['rmi', first.tag], home);
    const isLost = ({ description }) =>
      /layers-unpack|layers-deleted|dibble-layers|make the layers|later builds/.test(description);
    // The engine keeps a record that another stands on, and they are at most three deep.
    for (let depth = 0; depth < 3; depth++)
      for (const { id } of (await cacheRecords(home)).filter(isLost)) await pruneRecord(id, home);
    const again = await step({}, { env: home.env });
    expect(again.steps.map(({ log }) => log).join()).toContain('It will be packed again');
    expect(again.warnings).toEqual([]);
    expect(packageLayers(again.layers)).toEqual(packageLayers(first.layers));
  });
});

test.for(['vfs', 'overlay'])('Buildah unpacks it as it does the plain image, with %s', async (driver, context) => {
  needsPrivateEngine(context);
  const members = [
    { name: 'node_modules/a/program', content: 'x', mode: 0o755, uid: 7, pax: CAPABLE },
    {
      name: 'node_modules/b/same',
      type: 'link' as const,
      linkname: 'node_modules/a/program',
      mode: 0o755,
      uid: 7,
      pax: CAPABLE,
    },
  ];
  const step = layeredProject(
    'FROM busybox\nADD tree.tar /tmp\nRUN --network=none rm -r /bin/vi /home && touch /home',
    { 'tree.tar': await archive(members) },
  );
  const { tag, plain } = await step();
  const out = tempDir();
  const script = `for image; do echo "FROM $image" >/Dockerfile; buildah --storage-driver=${driver} --root=/store build --tls-verify=false --output=type=tar,dest=/out/$#.tar -f /Dockerfile /out; shift; done`;
  const run = [
    'run',
    '--rm',
    '--privileged',
    '--network=host',
    `--volume=${out}:/out`,
    '--tmpfs=/store',
    await loadToolchain('buildah'),
  ];
  await docker([...run, 'bash', '-ec', script, 'bash', await push(plain.tag), await push(tag)]);
  const [ours, expected] = await Promise.all([1, 2].map((name) => readTar(readFileSync(join(out, `${name}.tar`)))));
  expect(listImage({ files: ours, layers: [ours] })).toEqual(listImage({ files: expected, layers: [expected] }));
  expect([ours.has('/bin/vi'), ours.get('/tmp')?.mode, ours.get('/tmp/node_modules/b/same')?.type]).toEqual([
    false,
    0o1777,
    'link',
  ]);
});

test("Syft finds the plain image's packages, in all layers too", async (context) => {
  needsPrivateEngine(context);
  const manifest = (name: string) => JSON.stringify({ name, version: '1.0.0' });
  const step = layeredProject('FROM busybox\nCOPY . /\nRUN --network=none rm -r /app/node_modules/gone', {
    'app/node_modules/kept/package.json': manifest('kept'),
    'app/node_modules/gone/package.json': manifest('gone'),
    'usr/lib/python3/site-packages/six-1.16.0.dist-info/METADATA':
      'Metadata-Version: 2.1\nName: six\nVersion: 1.16.0\n',
    'usr/lib/python3/site-packages/six-1.16.0.dist-info/RECORD': 'six.py,,\n',
    'var/lib/dpkg/status': 'Package: libz\nStatus: install ok installed\nVersion: 1.3\nArchitecture: amd64\n',
    'var/lib/dpkg/info/libz.list': '/usr/lib/libz.so\n',
    'usr/lib/libz.so': 'z',
  });
  const { tag, plain } = await step();
  const scan = async (image: string, scope: string) => {
    const syft = [
      'run',
      '--rm',
      '--network=host',
      await loadToolchain('syft'),
      'syft',
      '--quiet',
      '--output=syft-json',
    ];
    const { artifacts } = JSON.parse(await docker([...syft, `--scope=${scope}`, `registry:${await push(image)}`]));
    return [...new Set(artifacts.map(({ type, name, version }) => `${type} ${name} ${version}`))].sort();
  };
  const expected = await scan(plain.tag, 'squashed');
  expect(expected).toEqual(expect.arrayContaining(['deb libz 1.3', 'npm kept 1.0.0', 'python six 1.16.0']));
  expect(await scan(tag, 'squashed')).toEqual(expected);
  expect(await scan(tag, 'all-layers')).toEqual(expected);
});

test('provenance names the steps and the base, and a local export has the plain files', async (context) => {
  skipOnOldEngine(context, 'attestations');
  const dir = makeContext({ ...sources(), Dockerfile: TWO_STAGES });
  const exported = async (buildArgs) => {
    const out = tempDir();
    await build(dir, { tag: false, buildArgs, args: ['--provenance=mode=max', `--output=${out}`] });
    const { 'provenance.json': provenance, ...files } = readTree(out);
    return { files, predicate: JSON.parse(provenance).predicate };
  };
  const [ours, plain] = [await exported(LAYERS), await exported({})];
  expect(ours.files).toEqual(plain.files);
  const stepsOf = ({ buildConfig }) =>
    buildConfig.llbDefinition.flatMap(
      ({ op: { Op } }) =>
        Op.exec?.meta.args.join(' ') ?? Op.file?.actions.flatMap(({ Action }) => Action.copy?.dest ?? []) ?? [],
    );
  expect(stepsOf(plain.predicate).length).toBe(5);
  expect(stepsOf(ours.predicate)).toEqual(expect.arrayContaining(stepsOf(plain.predicate)));
  expect(ours.predicate.materials).toEqual(expect.arrayContaining(plain.predicate.materials));
});

test('each platform has its own layers', async (context) => {
  skipOnOldEngine(context, 'multi-platform');
  const dir = makeContext({
    ...somePackages(3),
    Dockerfile: `FROM --platform=$BUILDPLATFORM busybox AS build
ARG TARGETARCH
COPY node_modules /out/node_modules
RUN --network=none echo $TARGETARCH > /out/arch
FROM scratch
COPY --from=build /out /app`,
  });
  const out = tempDir();
  const args = ['--platform=linux/amd64,linux/arm64', '--provenance=false', `--output=type=oci,tar=false,dest=${out}`];
  const { imageIds } = await build(dir, { tag: false, args, buildArgs: LAYERS });
  const configs = imageIds.map((id) => JSON.parse(readFileSync(join(out, 'blobs', id.replace(':', '/')), 'utf8')));
  expect(configs.map(({ architecture }) => architecture).sort()).toEqual(['amd64', 'arm64']);
  const [one, other] = configs.map(({ rootfs }) => rootfs.diff_ids);
  expect(one.map((id, index) => id === other[index])).toEqual([true, false]);
});

describe('a managed parent', () => {
  const managed = '127.0.0.1:1/base:DIB_MANAGED_VERSION';
  const parent = `ARG DIBBLE_AUTO=layers\nFROM busybox\nLABEL name=base\nCOPY node_modules /tmp/node_modules\nCOPY main.js /`;

  test.for([
    ['laid out too', 'ARG DIBBLE_AUTO=layers', 3],
    ['plain', '', 0],
  ] as const)(
    'is laid out by its own settings, and a child that is %s shares its layers',
    async ([, setting, added]) => {
      const files = Object.entries(sources()).map(([path, content]) => [`base/${path}`, content]);
      const root = makeContext({
        ...Object.fromEntries(files),
        'base/Dockerfile': parent,
        'child/Dockerfile': `${setting}\nFROM ${managed}\nRUN --network=none mkdir /tmp/node_modules/c && cp /main.js /tmp/node_modules/c && rm /main.js && touch /new\nCMD cat /tmp/node_modules/c/main.js`,
      });
      const alone = await readImage((await build(join(root, 'base'))).tag);
      const result = await build(join(root, 'child'), { args: [`--build-context=workspace=${root}`] });
      const child = await readImage(result.tag);
      expect(child.config.rootfs.diff_ids.slice(0, alone.layers.length)).toEqual(alone.config.rootfs.diff_ids);
      expect(newLayers(addedLayers(child), addedLayers(alone)).length).toBe(added);
      expect([await runImage(result.tag), child.files.has('/main.js'), child.files.get('/tmp')?.mode]).toEqual([
        'one',
        false,
        0o1777,
      ]);
    },
  );

  test('dibble build lays out a tree, and the settings are not in its tags', async () => {
    const tree = makeTree({
      'docker/base/Dockerfile': `ARG DIBBLE_AUTO DIBBLE_MAX_LAYERS\n${dockerfile('base', 'busybox', 'COPY node_modules /tmp/node_modules')}`,
      ...somePackages(12, 'docker/base/node_modules'),
      'docker/app/Dockerfile': dockerfile(
        'app',
        '@base',
        'RUN mkdir /tmp/node_modules/c && touch /tmp/node_modules/c/x',
      ),
    });
    const settings = ['--build-arg=DIBBLE_AUTO=layers', '--build-arg=DIBBLE_MAX_LAYERS=8'];
    expect(await tree.build(settings)).toMatchObject({ status: 0, built: ['app', 'base'] });
    const [base, app] = await Promise.all(
      ['base', 'app'].map(async (name) => tree.image(name, (await tree.tags(name))[0])),
    );
    expect(app.layers.slice(0, base.layers.length)).toEqual(base.layers);
    expect(base.layers.length).toBeGreaterThan(2);
    expect(app.config.history.at(-1).created_by).toMatch(/^LAYER /);
    expect(await tree.build()).toMatchObject({ status: 0, built: [] });
  });
});
