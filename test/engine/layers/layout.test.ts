// Which files share a layer, which times they get, and what a change costs.
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { build } from '../../support/build.ts';
import { type Files, makeContext, tempDir, unique } from '../../support/context.ts';
import { readImage } from '../../support/image.ts';
import {
  type AddedLayer,
  addedLayers,
  filesIn,
  layeredProject,
  layoutStepsRun,
  newLayers,
  noise,
  packageLayers,
  somePackages,
} from '../../support/layers.ts';
import { docker } from '../../support/process.ts';
import { needsPrivateEngine, skipOnOldEngine } from '../../support/skips.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';

const ONE_COPY = 'FROM busybox\nCOPY . /app';
const layerOf = (layers: AddedLayer[], path: string) => layers.findIndex(({ tree }) => tree.has(path));
const kindsOf = (layers: AddedLayer[]) => layers.map(({ summary }) => summary.replace(/[:,].*/, ''));
const secondsOf = ({ files }, path: string) => files.get(path).mtime.getTime() / 1000;

describe('a change', () => {
  test('of one package changes its layer and the list of all, and one of code changes no package', async () => {
    const lock = 'node_modules/.package-lock.json';
    const step = layeredProject(ONE_COPY, { ...somePackages(40), [lock]: '1', 'src/main.js': '1' });
    const first = await step();
    expect(packageLayers(first.layers).length).toBeGreaterThan(4);

    let before = first;
    for (const change of [
      { 'node_modules/new/index.js': 'new' },
      { 'node_modules/p7/index.js': noise('next', 30_000) },
      { 'node_modules/p12': null },
    ]) {
      const after = await step({ ...change, [lock]: unique() });
      expect(kindsOf(newLayers(after.layers, before.layers))).toEqual(['packages', 'shared folders']);
      before = after;
    }
    const code = await step({ 'src/main.js': '2' });
    expect(newLayers(code.layers, before.layers).map(({ tree }) => filesIn(tree))).toEqual([['/app/src/main.js']]);
    expect(layoutStepsRun(code).filter((name) => name.includes('] packages'))).toEqual([]);

    const same = await step();
    expect([layoutStepsRun(same), same.imageIds]).toEqual([[], code.imageIds]);
  });

  test('of the base, or a build with --no-cache or with seeds off, leaves the package layers as they are', async () => {
    const step = layeredProject(
      'ARG BASE=busybox\nFROM $BASE\nCOPY . /in\nRUN cp -r /in /root/app && rm -r /in',
      somePackages(12),
    );
    const first = packageLayers((await step()).layers);
    const { tag } = await build({
      Dockerfile: `FROM busybox\nRUN chmod 700 /root && echo ${unique()} >/new`,
    });
    for (const options of [{ buildArgs: { BASE: tag } }, { buildArgs: { DIBBLE_SEED: 'off' } }])
      expect(packageLayers((await step({}, options)).layers)).toEqual(first);
    const afresh = await build(step.dir, { args: ['--no-cache'] });
    expect(afresh.executed).toContainEqual(expect.stringContaining('RUN cp'));
    expect(packageLayers(addedLayers(await readImage(afresh.tag)))).toEqual(first);
  });
});

describe('the layers', () => {
  const large = (name: string) => noise(name, 150_000);
  const deps = JSON.stringify({
    targets: {
      net: {
        'App/1.0': { runtime: { 'App.dll': {} } },
        'Lib/2.0': { runtime: { 'lib/net8.0/Lib.dll': {} }, resources: { 'lib/net8.0/de/Lib.resources.dll': {} } },
      },
    },
    libraries: { 'App/1.0': { type: 'project' }, 'Lib/2.0': { type: 'package' } },
  });
  /** The files of one package each, from the root. */
  const UNITS: Record<string, Files> = {
    npm: { 'app/node_modules/@s/n/index.js': large('n'), 'app/node_modules/@s/n/node_modules/m/index.js': large('m') },
    pnpm: {
      'srv/node_modules/.pnpm/a@1.0.0/node_modules/a/index.js': large('a'),
      'srv/node_modules/.pnpm/a@1.0.0/node_modules/a/b.js': large('b'),
    },
    python: {
      'venv/lib/python3.13/site-packages/Pillow-11.dist-info/RECORD':
        'PIL/a.py,,\r\n"pillow.libs/x,y.so",,\r\n../../../bin/pil,,\r\n',
      'venv/lib/python3.13/site-packages/PIL/a.py': large('py'),
      'venv/lib/python3.13/site-packages/pillow.libs/x,y.so': large('so'),
      'venv/bin/pil': 'script',
    },
    gem: {
      'gems/specifications/rack-3.1.gemspec': 'spec',
      'gems/gems/rack-3.1/lib/rack.rb': large('rb'),
      'gems/cache/rack-3.1.gem': large('gem'),
    },
    composer: { 'php/vendor/acme/log/a.php': large('a.php'), 'php/vendor/acme/log/src/b.php': large('b.php') },
    jar: { 'java/lib/guava-33.0.jar': noise('jar', 300_000) },
    nuget: { 'net/Lib.dll': large('dll'), 'net/de/Lib.resources.dll': large('de') },
    dpkg: {
      'var/lib/dpkg/info/libz:amd64.list': '/.\n/lib/libz.so\n/usr/share/z/data\n/etc/z.conf\n',
      'usr/lib/libz.so': large('z'),
      'usr/share/z/data': large('data'),
    },
    apk: { 'usr/sbin/tini': large('tini'), 'usr/share/tini/data': large('tini data') },
  };

  test("each kind of package is one unit, the system's lie lowest, and a large file stands alone", async () => {
    const others = {
      lib: { link: 'usr/lib' },
      'usr/lib/apk/db/installed': 'P:tini\nF:usr/sbin\nR:tini\nF:usr/share/tini\nR:data\n\n',
      'php/vendor/composer/installed.json': JSON.stringify({
        packages: [{ name: 'acme/log', 'install-path': '../acme/log' }],
      }),
      'net/App.deps.json': deps,
      'net/App.dll': 'own',
      'etc/z.conf': 'own',
      'app/model.bin': noise('model', 2_000_000),
      'app/main.js': 'own',
    };
    const { layers, image, expected } = await layeredProject(
      'FROM scratch\nCOPY . /\nENV A=1',
      Object.assign(others, ...Object.values(UNITS)),
    )();
    const held = layers.map(({ tree }) => filesIn(tree));
    for (const files of Object.values(UNITS))
      expect(held).toContainEqual(
        Object.keys(files)
          .map((path) => `/${path}`)
          .sort(),
      );
    expect(held).toContainEqual(['/app/model.bin']);
    expect(held).toContainEqual(expect.arrayContaining(['/net/App.dll', '/etc/z.conf', '/app/main.js']));
    expect([...new Set(kindsOf(layers))]).toEqual([
      'system packages',
      'system records',
      'packages',
      'files',
      'shared folders',
    ]);

    const lines = image.config.history.map(({ created_by }) => created_by);
    expect(lines.slice(0, -layers.length)).toEqual(expected.config.history.map(({ created_by }) => created_by));
    expect(lines).toContain('LAYER packages: pillow (300 kB) # dibble');
  });

  test('packages that share a hard link count as one, and large packages lie below small ones', async () => {
    const files = { ...somePackages(20), 'node_modules/big/index.js': noise('big', 3e6) };
    const { layers } = await layeredProject(
      `${ONE_COPY}\nRUN cd /app/node_modules && echo x >p1/x && ln p1/x p2/x && ln p1/x p9/x`,
      files,
    )();
    const places = ['p1', 'p2', 'p9'].map((name) => layerOf(layers, `/app/node_modules/${name}/index.js`));
    expect(new Set(places).size).toBe(1);
    expect(filesIn(layers[0].tree)).toEqual(['/app/node_modules/big/index.js']);
  });

  test('there are at most DIBBLE_MAX_LAYERS, and fewer for a small image or on a base that has many', async () => {
    const small = await layeredProject(ONE_COPY, { 'main.js': '1', 'src/a.js': '1' })();
    expect(small.layers.length).toBe(1);

    const step = layeredProject('ARG BASE=busybox\nFROM $BASE\nCOPY . /app\nRUN rm /bin/vi', {
      ...somePackages(60),
      'main.js': '1',
    });
    for (const most of [1, 2, 5])
      expect((await step({}, { buildArgs: { DIBBLE_MAX_LAYERS: `${most}` } })).layers.length).toBe(most);
    const folders = Array.from({ length: 57 }, (_, index) => `WORKDIR /${index}`);
    const tall = await build({ Dockerfile: `FROM busybox\n${folders.join('\n')}` }, { frontend: 'default' });
    expect((await step({}, { buildArgs: { BASE: tall.tag } })).image.layers.length).toBeLessThanOrEqual(64);
  });
});

describe('times', () => {
  test("a package's follow from its content, a folder's is fixed, and the project's files keep theirs", async () => {
    const step = layeredProject(ONE_COPY, {
      'node_modules/a/1.js': '1',
      'node_modules/a/2.js': '2',
      'main.js': unique(),
    });
    utimesSync(join(step.dir, 'main.js'), 1_600_000_000.9, 1_600_000_000.9);
    const first = await step();
    const second = await step({ 'node_modules/a/1.js': 'changed' });
    const times = [first, second].map(({ image }) => secondsOf(image, '/app/node_modules/a/2.js'));
    expect(times[0]).not.toBe(times[1]);
    expect(secondsOf(first.image, '/app/node_modules/a/1.js')).toBe(times[0]);
    for (const time of times)
      expect(new Date(time * 1000).getUTCFullYear()).toSatisfy((year) => year >= 1980 && year < 1991);
    expect(secondsOf(first.image, '/app/main.js')).toBe(1_600_000_000);
    for (const folder of ['/app', '/app/node_modules/a'])
      expect(first.image.files.get(folder)?.mtime).toEqual(new Date('1980-01-02'));
  });

  test('a file whose time another has recorded keeps it', async () => {
    const files = {
      'lib/a-1.jar': 'a',
      'gems/specifications/g-1.gemspec': 'g',
      'gems/gems/g-1/g.rb': 'g',
      '.fonts/sans/a.ttf': 'a',
    };
    const recorders = {
      'app.jsa': '',
      'tmp/cache/bootsnap/compile-cache-iseq/00/a': '',
      'cache/fontconfig/a.cache-9': '',
    };
    const step = layeredProject(ONE_COPY, files);
    const paths = ['/app/lib/a-1.jar', '/app/gems/gems/g-1/g.rb', '/app/.fonts/sans'];
    const keptIn = ({ image, expected }) => paths.map((path) => secondsOf(image, path) === secondsOf(expected, path));
    expect(keptIn(await step())).toEqual([false, false, false]);
    expect(keptIn(await step(recorders))).toEqual([true, true, true]);
  });

  test("under an early epoch, a source that is patched does not get the time in its base's bytecode", async () => {
    const buildArgs = { SOURCE_DATE_EPOCH: '0' };
    const base = await layeredProject(ONE_COPY, { 'site-packages/a.py': 'x = 1' })({}, { buildArgs });
    const Dockerfile = `FROM ${base.tag}\nRUN --network=none sed -i s/1/2/ /app/site-packages/a.py`;
    const child = await build({ Dockerfile }, { buildArgs: { ...buildArgs, DIBBLE_AUTO: 'layers' } });
    const images = [base.image, await readImage(child.tag)];
    expect(images.map((image) => secondsOf(image, '/app/site-packages/a.py'))).toEqual([0, 1]);
  });

  const PYTHON = (image: string) => `FROM ${image}
WORKDIR /app
COPY . .
RUN --network=none python -m compileall -q . && python -m compileall -q --invalidation-mode checked-hash -f site-packages/hashed.py
RUN --network=none echo 'x = 2' >site-packages/stale.py && touch -d @1000000000 site-packages/stale.py`;
  const MODULES = {
    'own.py': 'x = 1',
    'site-packages/lib/__init__.py': 'x = 1',
    'site-packages/hashed.py': 'x = 1',
    'site-packages/stale.py': 'x = 1',
  };
  const IMPORT = ['-Bvc', 'import sys; sys.path += ["site-packages"]; import own, lib, hashed, stale; print(stale.x)'];
  const importAll = async (tag: string) => {
    const output = await docker([
      'run',
      '--rm',
      '--network=none',
      tag,
      'sh',
      '-c',
      'python "$@" 2>&1',
      'sh',
      ...IMPORT,
    ]);
    return output
      .match(/^(?:# bytecode is stale for '(?:own|lib|hashed|stale)'|# \/app\S+ matches|\d$)/gm)
      ?.map((line) => line.replace(/\/app.*\/|\.cpython.*/g, ''));
  };
  const AS_PYTHON_SEES_IT = ['# own', '# __init__', '# hashed', "# bytecode is stale for 'stale'", '2'];

  test('a .pyc stays valid, one that was stale stays so, and neither depends on when it was made', async (context) => {
    needsPrivateEngine(context);
    const Dockerfile = PYTHON(await loadToolchain('python'));
    const step = layeredProject(Dockerfile, MODULES);
    const { tag, plain, image } = await step();
    expect(await importAll(plain.tag)).toEqual(AS_PYTHON_SEES_IT);
    expect(await importAll(tag)).toEqual(AS_PYTHON_SEES_IT);

    expect(addedLayers(image)[0].tree.has('/app/site-packages/lib/__init__.py')).toBe(true);
    const older = makeContext({ ...MODULES, Dockerfile, unrelated: '' });
    for (const path of Object.keys(MODULES)) utimesSync(join(older, path), 1.5e9, 1.5e9);
    const again = await readImage((await build(older, { buildArgs: { DIBBLE_AUTO: 'layers' } })).tag);
    expect(packageLayers(addedLayers(again))).toEqual(packageLayers(addedLayers(image)));
  });

  test.for([0, 1_700_000_000])(
    'with SOURCE_DATE_EPOCH=%i, two builds give one image, whose bytecode is valid',
    async (epoch, context) => {
      needsPrivateEngine(context);
      skipOnOldEngine(context, 'oci-output');
      const Dockerfile = PYTHON(await loadToolchain('python')).replace(
        'compileall -q . ',
        'compileall -q site-packages ',
      );
      const once = async () => {
        const tag = unique('localhost/dibble-test');
        const file = join(tempDir(), 'image.tar');
        const args = [
          '--no-cache',
          '--provenance=false',
          `--output=type=oci,name=${tag},dest=${file},rewrite-timestamp=true`,
        ];
        const buildArgs = { DIBBLE_AUTO: 'layers', SOURCE_DATE_EPOCH: `${epoch}` };
        const { imageIds } = await build({ ...MODULES, Dockerfile }, { tag: false, args, buildArgs });
        return { imageIds, file, tag };
      };
      const [first, second] = [await once(), await once()];
      expect(second.imageIds).toEqual(first.imageIds);
      await docker(['load', '--input', first.file]);
      expect(await importAll(first.tag)).toEqual(AS_PYTHON_SEES_IT.slice(1));
      const { history } = (await readImage(first.tag)).config;
      expect(history.at(-1)).toMatchObject({ created: new Date(epoch * 1000).toISOString().replace('.000', '') });
    },
  );
});
