// A published image counts only if it is what this run would have made, and a release is whole.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { build } from '../../support/build.ts';
import { tempDir, unique } from '../../support/context.ts';
import { REGISTRY } from '../../support/engine.ts';
import { docker } from '../../support/process.ts';
import { copyTag, dockerfile, imagesUnder, makeTree, onArmMachine, relayRegistry } from '../../support/release.ts';
import { pushScanner } from '../../support/scanner.ts';
import { serveFiles } from '../../support/servers.ts';
import { skipOnOldEngine } from '../../support/skips.ts';

const exists = (path) => `file:\n  ${path}: {exists: true}\n`;
const pushed = (Dockerfile, tag, ...args) =>
  build({ Dockerfile }, { frontend: 'default', tag, args: ['--push', '--provenance=false', ...args] });
const architecturesOf = async (ref) => (await imagesUnder(ref)).map(({ architecture }) => architecture).sort();

test('--pull rebuilds just what stands on a base that has moved, and a dry run lists that', async () => {
  const [moving, steady, newer] = ['moving', 'steady', 'newer'].map((name) => `${REGISTRY}/${unique(name)}:1`);
  for (const tag of [moving, steady, newer]) await pushed(`FROM scratch\nCOPY Dockerfile /outside\n# ${tag}`, tag);
  // An outside base comes from its registry.
  await docker(['rmi', moving, steady, newer]);
  const tree = makeTree({
    'base/Dockerfile': dockerfile('base', moving),
    'child/Dockerfile': dockerfile('child', '@base'),
    'copier/Dockerfile': dockerfile('copier', 'scratch', `COPY --from=${moving} /outside /`),
    'other/Dockerfile': dockerfile('other', steady),
  });
  expect((await tree.build()).status).toBe(0);
  expect((await tree.build(['--pull'])).built).toEqual([]);
  await copyTag(newer, moving);
  expect((await tree.build()).built).toEqual([]);

  const file = join(tempDir(), 'plan.json');
  const { stdout } = await tree.build(['--dry-run', '--pull', `--metadata-file=${file}`], { env: { PATH: '' } });
  expect(stdout).toMatch(
    new RegExp(`^base:\\S+ {2}build \\(${moving} has moved\\)\\n.*needs the new base.*3 to build, 1 unchanged`, 's'),
  );
  expect(JSON.parse(readFileSync(file, 'utf8'))).toMatchObject({
    base: { status: 'to build' },
    other: { status: 'unchanged' },
  });
  expect((await tree.build(['--pull', '--release'])).built).toEqual(['base', 'child', 'copier']);
  const [child] = await imagesUnder(`${tree.registry}/child:latest`);
  expect((await child.files())['/outside']).toContain(newer);
});

test('images of a release that kept no record stay, are tested where they lie, and go if their parent was replaced', async () => {
  const tree = makeTree(
    {
      'base/Dockerfile': dockerfile('base', 'scratch', 'COPY Dockerfile /base'),
      'app/Dockerfile': dockerfile('app', '@base', 'COPY Dockerfile /app', 'ONBUILD COPY absent /'),
      'app/goss.yaml': 'gossfile:\n  ../checks.yaml: {}\n',
      'checks.yaml': exists('/absent'),
    },
    { config: 'include_tests: [goss]' },
  );
  // The hashes come from a run to another registry path, whose images are not used.
  const scratchRegistry = `${tree.registry}-hashes`;
  await tree.build(['--no-tests', '--release', `--registry-url=${scratchRegistry}`]);
  const refs = Object.fromEntries((await tree.list()).map(({ name, ref }) => [name, ref]));
  const asBefore = async (name, Dockerfile) => {
    const hash = (await tree.image(`../${scratchRegistry.split('/')[1]}/${name}`, 'latest')).labels['dibble.hash'];
    await pushed(Dockerfile, refs[name], `--label=dibble.hash=${hash}`);
  };
  await asBefore('base', 'FROM scratch\nCOPY Dockerfile /base');
  await asBefore('app', `FROM ${refs.base}\nCOPY Dockerfile /app\nONBUILD COPY absent /`);
  const [{ digest }] = await imagesUnder(refs.app);

  const failed = await tree.build(['--release']);
  expect(failed, failed.stderr).toMatchObject({
    status: 1,
    built: [],
    stderr: expect.stringContaining('app: tests failed: 1 of 1'),
  });
  expect(await tree.tags('base')).not.toContain('latest');
  tree.write({ 'checks.yaml': exists('/app') });
  expect(await tree.build(['--release'])).toMatchObject({ status: 0, built: [] });
  expect([(await tree.image('app', 'latest')).digest, tree.report('junit/junit-app.xml')]).toEqual([
    digest,
    expect.stringContaining('tests="1" failures="0"'),
  ]);
  // Another machine knows that it has passed, with neither Docker nor goss.
  expect(await tree.build([], { env: { PATH: '', XDG_CACHE_HOME: tempDir() } })).toMatchObject({
    status: 0,
    built: [],
  });

  await asBefore('base', 'FROM scratch\nCOPY Dockerfile /patched');
  expect(await tree.build()).toMatchObject({ status: 0, built: ['app'] });
});

test("a new machine reads no manifest of an image that was seen before, which is what Docker Hub's quota counts", async () => {
  const relay = await relayRegistry();
  const files = {
    'base/Dockerfile': dockerfile('base', 'scratch', 'COPY Dockerfile /'),
    'app/Dockerfile': dockerfile('app', '@base'),
  };
  const tree = makeTree(files, { host: relay.host });
  for (const _ of ['builds', 'reads']) await tree.build(['--release']);
  relay.requests.length = 0;
  expect(await tree.build(['--release'], { env: { XDG_CACHE_HOME: tempDir() } })).toMatchObject({
    status: 0,
    built: [],
  });
  expect(relay.requests.filter((request) => !request.startsWith('HEAD '))).toEqual(['GET /v2/']);
});

test('two architectures that release in the same moment both end up in the tag', async (context) => {
  skipOnOldEngine(context, 'multi-platform');
  // Each run has read the tag before the other writes it.
  let waiting: (() => void)[] | undefined;
  const relay = await relayRegistry(async ({ method, url }) => {
    if (!waiting || method !== 'PUT' || !url.endsWith('/manifests/latest')) return;
    await new Promise<void>((go) => waiting.push(go) >= 2 && waiting.map((other) => other()));
  });
  const tree = makeTree({ Dockerfile: dockerfile('app', 'scratch', 'COPY v /'), v: 'old' }, { host: relay.host });
  const machines = [{}, { env: onArmMachine() }];
  for (const machine of machines) expect((await tree.build(['--release'], machine)).built).toEqual(['app']);
  const [{ ref }] = await tree.list();
  expect(await architecturesOf(ref)).toEqual(['amd64', 'arm64']);

  tree.write({ v: 'new' });
  for (const machine of machines) await tree.build([], machine);
  waiting = [];
  const runs = await Promise.all(machines.map((machine) => tree.build(['--release'], machine)));
  expect(runs).toMatchObject([
    { status: 0, built: [] },
    { status: 0, built: [] },
  ]);
  const released = await imagesUnder(`${tree.registry}/app:latest`);
  expect(await Promise.all(released.map((image) => image.files()))).toEqual([{ '/v': '644 new' }, { '/v': '644 new' }]);
});

test('DOCKER_DEFAULT_PLATFORM counts as --platform, but linux/amd64 keeps the tag', async () => {
  const tree = makeTree({ Dockerfile: dockerfile('app', 'scratch') });
  const tagWith = async (DOCKER_DEFAULT_PLATFORM) =>
    /:(\S+)/.exec((await tree.build(['--dry-run'], { env: { DOCKER_DEFAULT_PLATFORM } })).stdout)[1];
  expect([await tagWith('aarch64'), await tagWith('linux/amd64')]).toEqual([
    await tree.hashOf('app', ['--platform=linux/arm64']),
    await tree.hashOf('app'),
  ]);
});

test('a release that breaks off among the tags is finished by the next, and --metadata-file has every digest', async () => {
  let isBroken = true;
  const relay = await relayRegistry(
    ({ method, url }, response) =>
      isBroken && method === 'PUT' && url.endsWith('/app/manifests/1.4') && response.writeHead(400).end(),
  );
  const files = {
    'base/Dockerfile': dockerfile('base', 'scratch', 'COPY Dockerfile /'),
    'app/Dockerfile': dockerfile('app', '@base'),
  };
  const tree = makeTree(files, { host: relay.host });
  const file = join(tempDir(), 'new/images.json');
  const flags = ['--tag=1.4', `--metadata-file=${file}`];
  expect(await tree.build(flags)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('The release is not finished'),
  });
  isBroken = false;
  expect(await tree.build(flags)).toMatchObject({ status: 0, built: [] });
  const expected = {};
  for (const { name, ref, hash } of await tree.list()) {
    const { digest } = await tree.image(name, '1.4');
    expected[name] = {
      status: 'unchanged',
      'image.name': ref,
      'containerimage.digest': digest,
      tags: { '1.4': digest },
    };
    expect(await tree.tags(name)).toEqual(['1.4', hash]);
  }
  expect(JSON.parse(readFileSync(file, 'utf8'))).toEqual(expected);
});

test('--provenance reaches a published image, and a run without it strips nothing', async (context) => {
  skipOnOldEngine(context, 'attestations');
  const tree = makeTree({
    'base/Dockerfile': dockerfile('base', 'scratch', 'COPY Dockerfile /'),
    'app/Dockerfile': dockerfile('app', '@base'),
  });
  await tree.build();
  expect((await tree.build(['--provenance=mode=max'])).built).toEqual(['app', 'base']);
  for (const flags of [['--provenance=mode=max'], ['--release']])
    expect(await tree.build(flags)).toMatchObject({ status: 0, built: [] });
  const { manifests } = (await tree.image('app', 'latest')).manifest;
  expect(manifests.map(({ platform }) => platform.os)).toEqual(['linux', 'unknown']);
});

test('--sbom describes a published image, under its release tag too', async (context) => {
  skipOnOldEngine(context, 'attestations');
  const tree = makeTree({ Dockerfile: dockerfile('app', 'scratch', 'COPY marker /'), marker: 'the app' });
  await tree.build();
  const flags = [`--sbom=generator=${await pushScanner()}`, '--release'];
  expect((await tree.build(flags)).built).toEqual(['app']);
  expect(await tree.build(flags)).toMatchObject({ status: 0, built: [] });
  const inspect = ['buildx', 'imagetools', 'inspect', '--format={{.SBOM.SPDX.name}}', `${tree.registry}/app:latest`];
  expect(await docker(inspect)).toContain('the app');
});

test('--network reaches the steps and the tests', async () => {
  const { url } = await serveFiles({ file: 'here' });
  const tree = makeTree(
    {
      Dockerfile: dockerfile('app', 'busybox', `RUN wget -O /file ${url}/file`),
      'goss.yaml': `http:\n  ${url}/file: {status: 200}\n`,
    },
    { config: 'include_tests: [goss]' },
  );
  expect((await tree.build(['--network=none'])).status).toBe(1);
  const result = await tree.build(['--network=host']);
  expect(result, result.stderr).toMatchObject({ status: 0, built: ['app'] });
});
