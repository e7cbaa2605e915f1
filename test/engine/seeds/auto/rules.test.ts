// What DIBBLE_AUTO=seeds promises of every step, seeded or not.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { unique, writeFiles } from '../../../support/context.ts';
import { dibble, FRONTEND, REGISTRY } from '../../../support/engine.ts';
import { readImage } from '../../../support/image.ts';
import { FIRST, filesOf, npmProject, SECOND } from '../../../support/npm-project.ts';
import { docker, run } from '../../../support/process.ts';
import { commandsRun } from '../../../support/seeds.ts';
import { needsPrivateEngine, skipOnOldEngine } from '../../../support/skips.ts';

const INSTALL = 'COPY package*.json ./\nRUN npm ci';

test("a clean pass has Docker's key, the image is laid out from the start, and no layer holds what was dropped", async () => {
  const project = await npmProject(INSTALL);
  await project.want(FIRST);
  await project.build({ frontend: 'default' });
  const first = await project.build();
  expect(commandsRun(first)).toEqual([]);
  const linesOf = async ({ tag }) =>
    (await readImage(tag)).config.history.map(({ created_by }) => created_by.replace(/^LAYER .*/, 'LAYER'));
  expect(await linesOf(first)).toContain('LAYER');

  await project.want(SECOND);
  const [seeded, off] = [await project.build(), await project.build({ buildArgs: { DIBBLE_SEED: 'off' } })];
  expect([seeded.labels, off.labels]).toEqual([['delta pass'], []]);
  expect(await linesOf(seeded)).toEqual(await linesOf(off));
  // npm's download cache is in this image too.
  const pathsOf = async ({ tag }) =>
    (await readImage(tag)).layers
      .flatMap((layer) => [...layer.keys()])
      .filter((path) => /^\/(?:app|root\/\.npm\/_cacache)/.test(path));
  expect(new Set(await pathsOf(seeded))).toEqual(new Set(await pathsOf(off)));
  expect(await project.build()).toMatchObject({ executed: [], imageIds: seeded.imageIds });

  await project.want({ frame: FIRST.frame });
  const smaller = await project.build();
  expect(smaller).toMatchObject({ labels: ['delta pass'], fetched: [] });
  const clean = await project.build({ buildArgs: { DIBBLE_SEED: 'off' } });
  expect(new Set(await pathsOf(smaller))).toEqual(new Set(await pathsOf(clean)));
});

test("a step that is left alone has Docker's image, and the build, --check and init give one reason", async (context) => {
  skipOnOldEngine(context, 'call');
  const project = await npmProject('COPY . .\nRUN sh prepare.sh && npm ci', { 'prepare.sh': '' });
  await project.want(FIRST);
  const [plain, ours] = [await project.build({ frontend: 'default' }), await project.build()];
  expect(ours).toMatchObject({ executed: [], imageIds: plain.imageIds, warnings: [] });

  const reason = "it follows `sh prepare.sh`, which could see the seed's files. Give what comes first a RUN of its own";
  expect(ours.labels).toEqual([`no seed (${reason})`]);
  expect(JSON.parse((await dibble(['init', '--json', project.dir])).stdout).steps).toEqual([
    { line: 5, tool: 'npm', seeded: false, reason },
  ]);
  const buildArgs = { BUILDKIT_DOCKERFILE_CHECK: 'skip=ContextCopiedBeforeInstall' };
  const check = await project.tryBuild({ tag: false, progress: 'plain', args: ['--check'], buildArgs });
  expect(check).toMatchObject({ status: 0, stdout: expect.stringContaining(`No seed for npm: ${reason}`) });
});

test('a build that fails in plain fails with the same error, and a failure that the script overlooks leaves no old files', async () => {
  const project = await npmProject(`ARG AFTER=exit\n${INSTALL} || $AFTER`);
  const [strict, lenient] = [{}, { buildArgs: { AFTER: 'true' } }];
  await project.want(FIRST);
  await project.build(strict);
  await project.build(lenient);
  writeFiles(project.dir, { 'package.json': JSON.stringify({ name: 'app', dependencies: SECOND }) });

  const [ours, plain] = [await project.tryBuild(strict), await project.tryBuild({ frontend: 'default' })];
  const errorOf = ({ messages }) => messages.match(/process .* exit code: \d+/g)?.at(-1);
  expect(errorOf(plain)).toContain('npm ci || $AFTER');
  expect([ours.status, errorOf(ours)]).toEqual([plain.status, errorOf(plain)]);
  const overlooked = await project.build(lenient);
  expect(overlooked.labels).toEqual(['delta pass', 'no seed (the delta pass failed)']);
  expect((await filesOf(overlooked)).filter((line) => line.startsWith('/app/node_modules'))).toEqual([]);
});

test.for([
  ['a setting', () => ({ '.npmrc': 'legacy-peer-deps=true' }), '/app/.npmrc was changed, and it holds settings'],
  [
    'a lockfile that is too new',
    (lock: string) => ({ 'package-lock.json': lock.replace('"lockfileVersion":3', '"lockfileVersion":4') }),
    'has a value that Dibble does not know, at lockfileVersion',
  ],
  [
    'an unknown field',
    () => ({ 'package.json': '{"name":"app","novel":1}' }),
    'novel in /app/package.json was changed',
  ],
] as const)('%s means a clean pass, with the reason', async ([, edit, reason]) => {
  const project = await npmProject('COPY . .\nRUN npm install');
  await project.want(FIRST);
  await project.build();
  writeFiles(project.dir, edit(readFileSync(`${project.dir}/package-lock.json`, 'utf8')));
  expect(await project.build()).toMatchObject({ labels: [expect.stringContaining(reason)], warnings: [] });
});

test('on an empty builder, the seed comes with the times that show what scripts have changed', async (context) => {
  needsPrivateEngine(context);
  skipOnOldEngine(context, 'cache-export');
  const project = await npmProject(`${INSTALL}\nFROM scratch\nCOPY --from=base /app /app`);
  const cache = `type=registry,ref=${REGISTRY}/${unique()}`;
  const buildAnew = async (packages: Record<string, string>) => {
    await project.want(
      { ...packages, '@scope/plain': '1.0.0' },
      { scripts: { postinstall: 'echo patched >> node_modules/frame/index.js' } },
    );
    await docker(['buildx', 'prune', '--all', '--force']);
    return project.build({ args: [`--cache-from=${cache}`, `--cache-to=${cache},mode=max`] });
  };
  const scoped = 'plain-1.0.0.tgz';
  expect((await buildAnew(FIRST)).fetched).toContain(scoped);
  const seeded = await buildAnew(SECOND);
  expect(seeded.labels).toEqual(['delta pass']);
  expect(seeded.steps.find(({ name }) => name.includes('delta pass: RUN'))?.log).toContain('added 3 packages');
  expect(await filesOf(seeded)).toEqual(await filesOf(await project.build({ frontend: 'default' })));
  expect(commandsRun(await buildAnew(SECOND))).toEqual([]);
});

test('--no-cache leaves a cache mount as a plain build does', async () => {
  const mount = '--mount=type=cache,target=/c';
  const project = await npmProject(
    `COPY package*.json ./\nRUN ${mount} npm ci && echo ran >> /c/log\nFROM base AS look\nARG TURN\nRUN ${mount} cp /c/log /log`,
  );
  await project.want(FIRST);
  await project.build({ args: ['--target=base'] });
  await project.build({ args: ['--target=base', '--no-cache'] });
  expect((await readImage((await project.build({ buildArgs: { TURN: '1' } })).tag)).text('/log')).toBe('ran\n');
});

test('it needs no edit from bake, Compose or dibble build', async () => {
  const [name, image] = [unique(), unique('localhost/dibble-test')];
  const project = await npmProject(`LABEL name=${name}\n${INSTALL}`);
  const args = { BUILDKIT_SYNTAX: FRONTEND, DIBBLE_AUTO: 'seeds' };
  writeFiles(project.dir, {
    'compose.yaml': JSON.stringify({
      name,
      services: { app: { image, build: { context: '.', network: 'host', args } } },
    }),
    'bake.json': JSON.stringify({ target: { default: { network: 'host', args, output: ['type=cacheonly'] } } }),
  });
  await project.want(FIRST);
  await project.build();
  const cwd = project.dir;
  for (const [leaf, command] of [
    ['1.1.0', ['buildx', 'bake', '--allow=network.host', '--progress=plain', '--file=bake.json']],
    ['2.0.0', ['compose', '--progress=plain', 'build']],
  ] as const) {
    await project.want({ ...FIRST, leaf });
    expect(await run('docker', [...command], { cwd })).toMatchObject({
      status: 0,
      output: expect.stringContaining('delta pass: RUN npm ci'),
    });
  }

  // dibble build has no way to the test's registry, so these changes need no download.
  const offline = await npmProject(`LABEL name=${name}\n${INSTALL}`, { '.gitignore': 'reports' });
  const release = async (description: string, ...flags: string[]) => {
    await offline.want({}, { description });
    const common = ['build', '--local-only', '--registry-url=localhost', '--progress=plain', `--frontend=${FRONTEND}`];
    return (await dibble([...common, ...flags], { cwd: offline.dir })).output;
  };
  expect(await release('a', '--auto=seeds')).toContain('no seed (a first build');
  writeFiles(offline.dir, { '.dib.yaml': 'auto: [seeds]\n' });
  expect(await release('b')).toContain('delta pass: RUN npm ci');
});
